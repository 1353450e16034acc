# The short form. tools/proofs/network.sh runs the same program at length; world.h explains it.
file(GLOB sources CONFIGURE_DEPENDS *.c */*.c)
add_executable(simulate ${sources})
target_include_directories(simulate PRIVATE .)
target_link_libraries(simulate PRIVATE csidreg_upkeep)
target_link_options(simulate PRIVATE -Wl,--wrap=clock_gettime,--wrap=time,--wrap=arc4random_buf)
csidreg_warnings(simulate)

add_test(NAME simulator COMMAND simulate --seeds 20 --cover)
set_tests_properties(simulator PROPERTIES TIMEOUT 600)
