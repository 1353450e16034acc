if(NOT CSIDREG_PROGRAMS)
	return()
endif()

csidreg_test(upgrade upgrade.c)
target_link_libraries(test_upgrade PRIVATE daemon_harness)
target_compile_definitions(test_upgrade PRIVATE RELEASE_DIR="${PROJECT_BINARY_DIR}/release")

# The test builds it against the release. This is for the compiler's warnings and the linter.
add_library(upgrade_worker OBJECT EXCLUDE_FROM_ALL worker.c)
target_link_libraries(upgrade_worker PRIVATE csidreg)
