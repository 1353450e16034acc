if(NOT CSIDREG_PROGRAMS)
	return()
endif()

csidreg_test(csidnode nodes.c open5gs.c paths.c running.c usage.c)
target_link_libraries(test_csidnode PRIVATE test_transcript)
add_dependencies(test_csidnode csidnode csidctl csidregd)

csidreg_test(csidnode_clients clients.c nodes.c)
target_link_libraries(test_csidnode_clients PRIVATE test_transcript)
add_dependencies(test_csidnode_clients csidnode csidctl)

csidreg_test(end_to_end end_to_end.c lab.c nodes.c traffic.c)
add_dependencies(test_end_to_end csidnode csidctl csidregd)

# The same at full size.
foreach(suite end_to_end traffic)
	add_test(NAME ${suite}_100000 COMMAND test_end_to_end --verbose --filter "${suite}/*")
	set_tests_properties(${suite}_100000 PROPERTIES
		ENVIRONMENT LAB_SUBSCRIBERS=100000 LABELS long TIMEOUT 3600)
endforeach()
