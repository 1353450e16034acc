csidreg_test(registry access.c capacity.c check.c columns.c connections.c deletion.c drained.c journal.c
	model.c owners.c quick_find.c slices.c)
target_link_libraries(test_registry PRIVATE csidreg_upkeep)

pkg_check_modules(SECCOMP REQUIRED IMPORTED_TARGET libseccomp)
csidreg_test(processes stress.c system_calls.c)
target_link_libraries(test_processes PRIVATE PkgConfig::SECCOMP)
add_dependencies(test_processes csidregd csidctl)

# Each public header stands alone, in both languages.
file(GLOB headers ${PROJECT_SOURCE_DIR}/include/csidreg/*.h)
set(strictly -Wall -Wextra -Wpedantic -Werror -fsyntax-only -I${PROJECT_SOURCE_DIR}/include)
add_test(NAME headers_c11 COMMAND ${CMAKE_C_COMPILER} -x c -std=c11 ${strictly} ${headers})
add_test(NAME headers_cxx17 COMMAND ${CMAKE_C_COMPILER} -x c++ -std=c++17 ${strictly} ${headers})
