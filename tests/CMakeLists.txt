pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)

add_library(test_support STATIC support/connections.c support/fixture.c support/paths.c
	support/process.c)
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC csidreg_internal PkgConfig::CRITERION)
target_compile_definitions(test_support PUBLIC
	BIN_DIR="${PROJECT_BINARY_DIR}/bin"
	SOURCE_DIR="${PROJECT_SOURCE_DIR}"
	SAMPLES_DIR="${PROJECT_SOURCE_DIR}/../shared/samples")

# csidreg_test(NAME SOURCE...) makes the Criterion program test_NAME, and the ctest test NAME.
function(csidreg_test name)
	add_executable(test_${name} ${ARGN})
	target_link_libraries(test_${name} PRIVATE test_support)
	add_test(NAME ${name} COMMAND test_${name})
	set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
	get_filename_component(directory ${suite} DIRECTORY)
	add_subdirectory(${directory})
endforeach()
