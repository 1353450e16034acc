csidreg_test(text hex.c keys.c names.c)
