# What `cmake --install` installs. The .deb holds the same.
include(CMakePackageConfigHelpers)

# Fills in a template when installing, as only then is the prefix known (--prefix, CPack).
function(install_template name destination)
	install(CODE "
		set(PROJECT_VERSION ${PROJECT_VERSION})
		set(PROJECT_DESCRIPTION \"${PROJECT_DESCRIPTION}\")
		set(BINDIR \"${CMAKE_INSTALL_BINDIR}\")
		set(INCLUDEDIR \"${CMAKE_INSTALL_INCLUDEDIR}\")
		set(LIBDIR \"${CMAKE_INSTALL_LIBDIR}\")
		set(SYSCONFDIR \"${CMAKE_INSTALL_SYSCONFDIR}\")
		set(template \"${CMAKE_CURRENT_SOURCE_DIR}/${name}.in\")
		set(filled \"${CMAKE_CURRENT_BINARY_DIR}/${name}\")
		set(destination \"${destination}\")
		include(\"${CMAKE_CURRENT_SOURCE_DIR}/InstallTemplate.cmake\")")
endfunction()

# Builds what is installed, and no more.
add_custom_target(installed_files DEPENDS csidreg csidreg_static)

install(TARGETS csidreg csidreg_static EXPORT csidreg)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/csidreg TYPE INCLUDE)
install_template(csidreg.pc ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(cmake_dir ${CMAKE_INSTALL_LIBDIR}/cmake/csidreg)
install(EXPORT csidreg NAMESPACE csidreg:: FILE csidregTargets.cmake DESTINATION ${cmake_dir})
write_basic_package_version_file(csidregConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES csidregConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/csidregConfigVersion.cmake
	DESTINATION ${cmake_dir})

if(NOT CSIDREG_PROGRAMS)
	return()
endif()

# Not csidbench, which would bring the systems that it compares with.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(program csidregd csidsyncd csidctl csidnode)
	if(NOT TARGET ${program})
		continue()
	endif()
	if(NOT CMAKE_INSTALL_PREFIX STREQUAL /usr)
		set_target_properties(${program} PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
	endif()
	install(TARGETS ${program})
	add_dependencies(installed_files ${program})
endforeach()

file(GLOB completions CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/*/*.bash)
foreach(completion ${completions})
	get_filename_component(program ${completion} NAME_WE)
	install(FILES ${completion} RENAME ${program}
		DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()

# systemd looks in lib, whatever the architecture's library directory is.
install_template(csidregd.service lib/systemd/system)
install_template(csidsyncd.service lib/systemd/system)
install(FILES sysusers.conf RENAME csidreg.conf DESTINATION lib/sysusers.d)
install_template(csidregd.conf ${CMAKE_INSTALL_SYSCONFDIR})
install_template(csidsyncd.conf ${CMAKE_INSTALL_SYSCONFDIR})
install(FILES alerts.yml DESTINATION ${CMAKE_INSTALL_DATADIR}/csidreg)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC OPTIONAL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC PATTERN man EXCLUDE)

include(ManPages.cmake)
include(Deb.cmake)
