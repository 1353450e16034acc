# What csidregd and csidsyncd share: settings, the log, signals and the metrics server.
pkg_check_modules(SERVICE REQUIRED IMPORTED_TARGET inih libbsd libmicrohttpd libsystemd)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
add_library(service STATIC ${sources})
target_include_directories(service PUBLIC .. PRIVATE ../../libcsidreg)
target_link_libraries(service PUBLIC PkgConfig::SERVICE)
csidreg_warnings(service)
