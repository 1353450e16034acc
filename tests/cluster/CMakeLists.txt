if(NOT CSIDREG_PROGRAMS)
	return()
endif()

csidreg_test(cluster library.c)

function(cluster_test name script)
	add_test(NAME cluster_${name} COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
	set_tests_properties(cluster_${name} PROPERTIES
		ENVIRONMENT CSIDREG_BIN=${PROJECT_BINARY_DIR}/bin TIMEOUT 600)
endfunction()

# These mostly wait for leases, so the sanitizers get the few that run through most of the code.
if(CSIDREG_SANITIZE)
	cluster_test(scenarios scenarios.py spread_once bad_entries reboots_in_time)
	return()
endif()
cluster_test(scenarios scenarios.py)
cluster_test(faults faults.py 3 loopback)
add_test(NAME cluster_demo COMMAND ${PROJECT_SOURCE_DIR}/tools/csidsyncd/demo ${PROJECT_BINARY_DIR})
set_tests_properties(cluster_demo PROPERTIES LABELS long TIMEOUT 600)
