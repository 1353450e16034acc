pkg_check_modules(DAEMON REQUIRED IMPORTED_TARGET inih libmicrohttpd libsystemd libxxhash)

# All but main(), for the tests too.
add_library(csidregd_core STATIC arguments.c config.c http.c log.c metrics.c settings.c)
target_include_directories(csidregd_core INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(csidregd_core PUBLIC csidreg_internal PkgConfig::DAEMON)
csidreg_warnings(csidregd_core)
