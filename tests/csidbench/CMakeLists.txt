pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

csidreg_test(csidbench run.c report.c)
target_link_libraries(test_csidbench PRIVATE PkgConfig::JANSSON)
add_dependencies(test_csidbench csidbench csidregd csidsyncd)
