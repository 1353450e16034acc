# The programs of tools/quickstart. They are not installed.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/example)

foreach(program worker sgw)
	add_executable(example_${program} ${program}.c)
	set_target_properties(example_${program} PROPERTIES OUTPUT_NAME ${program})
	target_link_libraries(example_${program} PRIVATE csidreg)
	csidreg_warnings(example_${program})
endforeach()
