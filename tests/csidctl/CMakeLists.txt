add_library(test_transcript STATIC transcript.c)
target_link_libraries(test_transcript PUBLIC test_support)

csidreg_test(csidctl connections.c import.c maintenance.c messages.c owners.c sets.c terminal.c
	usage.c)
target_link_libraries(test_csidctl PRIVATE test_transcript util)
add_dependencies(test_csidctl csidctl csidregd)
