csidreg_test(wire fqcsid.c messages.c defects.c encode.c samples.c tshark.c packets.c)
