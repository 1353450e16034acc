# Runs at install time: see install_template() in CMakeLists.txt.
get_filename_component(PREFIX "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
if(PREFIX STREQUAL /usr AND SYSCONFDIR STREQUAL etc)
	set(SYSCONFDIR /etc)
endif()
foreach(directory BINDIR INCLUDEDIR LIBDIR SYSCONFDIR destination)
	get_filename_component(${directory} "${${directory}}" ABSOLUTE BASE_DIR "${PREFIX}")
endforeach()

get_filename_component(name "${filled}" NAME)
if(name MATCHES "[.]conf$")
	set(destination "${SYSCONFDIR}")
	if(EXISTS "$ENV{DESTDIR}${destination}/${name}")
		message(STATUS "Keeping: $ENV{DESTDIR}${destination}/${name}")
		return()
	endif()
endif()

configure_file("${template}" "${filled}" @ONLY)
# file(INSTALL) takes a file of the same second for up to date, whatever it holds.
file(REMOVE "$ENV{DESTDIR}${destination}/${name}")
file(INSTALL "${filled}" DESTINATION "${destination}" TYPE FILE)
