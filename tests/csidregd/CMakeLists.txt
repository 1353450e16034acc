if(NOT CSIDREG_PROGRAMS)
	return()
endif()

csidreg_test(csidregd config.c every_kind.c file_faults.c formats.c harness.c lifecycle.c reload.c
	removal.c reports.c snapshots.c)
target_link_libraries(test_csidregd PRIVATE csidregd_core)
add_dependencies(test_csidregd csidregd csidctl)
