pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(LIBBSD REQUIRED IMPORTED_TARGET libbsd)
pkg_check_modules(CAPTURE REQUIRED IMPORTED_TARGET libarchive libxxhash)
find_package(Threads REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
add_executable(csidctl ${sources})
target_include_directories(csidctl PRIVATE .)
target_link_libraries(csidctl PRIVATE
	cluster csidreg_for_csidctl signalling PkgConfig::JANSSON PkgConfig::LIBBSD
	PkgConfig::CAPTURE ${CSV_LIBRARY} Threads::Threads)
csidreg_warnings(csidctl)
