if(NOT CSIDREG_PROGRAMS)
	return()
endif()

csidreg_test(cluster library.c)

set(python python3 -B)
add_test(NAME cluster_scenarios COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/scenarios.py)
add_test(NAME cluster_faults COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/faults.py 3 loopback)
add_test(NAME cluster_demo COMMAND ${PROJECT_SOURCE_DIR}/tools/csidsyncd/demo ${PROJECT_BINARY_DIR})
set_tests_properties(cluster_scenarios cluster_faults cluster_demo PROPERTIES
	ENVIRONMENT CSIDREG_BIN=${PROJECT_BINARY_DIR}/bin TIMEOUT 600)
set_tests_properties(cluster_demo PROPERTIES LABELS long)
