if(NOT CSIDREG_PROGRAMS)
	return()
endif()

csidreg_test(replay capture.c files.c frames.c pasted.c procedures.c samples.c wrappings.c ../wire/packets.c)
target_link_libraries(test_replay PRIVATE test_transcript)
add_dependencies(test_replay csidctl)
