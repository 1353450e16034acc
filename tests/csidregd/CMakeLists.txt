if(NOT CSIDREG_PROGRAMS)
	return()
endif()

add_library(daemon_harness OBJECT harness.c)
target_link_libraries(daemon_harness PUBLIC test_support csidregd_core)
add_dependencies(daemon_harness csidregd csidctl)

csidreg_test(csidregd check_config.c config.c every_kind.c file_faults.c formats.c lifecycle.c
	recovery.c reload.c removal.c reports.c snapshots.c)
target_link_libraries(test_csidregd PRIVATE daemon_harness)

csidreg_test(kills kills.c)
target_link_libraries(test_kills PRIVATE daemon_harness)
