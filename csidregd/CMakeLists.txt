pkg_check_modules(DAEMON REQUIRED IMPORTED_TARGET inih libmicrohttpd libsystemd libxxhash)

add_subdirectory(janitor)
add_subdirectory(image)

# All but main(), for the tests too.
add_library(csidregd_core STATIC
	arguments.c config.c event_log.c http.c log.c metrics.c registry_file.c relocate.c resize.c
	restore.c saver.c serve.c settings.c snapshot.c start.c state_dir.c takeover.c warnings.c
	watchdog.c)
target_include_directories(csidregd_core INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(csidregd_core PUBLIC csidreg_internal PkgConfig::DAEMON)
csidreg_warnings(csidregd_core)

target_link_libraries(csidregd_core PUBLIC csidregd_image csidregd_janitor)
add_executable(csidregd main.c)
target_link_libraries(csidregd PRIVATE csidregd_core)
csidreg_warnings(csidregd)
