file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
add_executable(csidsyncd ${sources})
target_link_libraries(csidsyncd PRIVATE cluster csidreg)
csidreg_warnings(csidsyncd)
