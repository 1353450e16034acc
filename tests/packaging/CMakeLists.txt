# Sanitizers would add nothing to these: the first makes a build of its own.
if(NOT CSIDREG_PROGRAMS OR CSIDREG_SANITIZE)
	return()
endif()

add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install)
add_test(NAME scrape COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/scrape ${PROJECT_BINARY_DIR}/bin)
set_tests_properties(install scrape PROPERTIES TIMEOUT 1200 SKIP_RETURN_CODE 77)
# The longest test starts first.
set_tests_properties(install PROPERTIES COST 100)
