if(NOT CSIDREG_PROGRAMS)
	return()
endif()

add_executable(churn churn.c)
target_link_libraries(churn PRIVATE csidreg)

csidreg_test(replay capture.c files.c frames.c pasted.c procedures.c samples.c size.c story.c
	wrappings.c ../wire/packets.c)
target_link_libraries(test_replay PRIVATE test_transcript)
target_compile_definitions(test_replay PRIVATE CHURN="$<TARGET_FILE:churn>")
add_dependencies(test_replay csidctl churn)

add_test(NAME replay_simulated COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/simulated.py
	$<TARGET_FILE:simulate> $<TARGET_FILE:csidctl> 1 5)
