if(NOT CSIDREG_PROGRAMS)
	return()
endif()

csidreg_test(csidnode clients.c nodes.c paths.c running.c usage.c)
target_link_libraries(test_csidnode PRIVATE test_transcript)
add_dependencies(test_csidnode csidnode csidctl)

csidreg_test(end_to_end end_to_end.c lab.c nodes.c traffic.c)
add_dependencies(test_end_to_end csidnode csidctl)

add_test(NAME end_to_end_traffic COMMAND test_end_to_end --filter "traffic/*")
set_tests_properties(end_to_end_traffic PROPERTIES
	ENVIRONMENT CAPTURED_SUBSCRIBERS=100000 LABELS long TIMEOUT 3600)
