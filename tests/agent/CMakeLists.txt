# The first C block of the integration guide is its whole integration.
set(guide ${PROJECT_SOURCE_DIR}/docs/integration.md)
add_custom_command(OUTPUT integration.c
	COMMAND awk -f ${CMAKE_CURRENT_SOURCE_DIR}/first_block.awk ${guide}
	DEPENDS first_block.awk ${guide} VERBATIM)
add_library(integration_code OBJECT integration.c)
target_include_directories(integration_code PRIVATE ${PROJECT_SOURCE_DIR}/include .)
csidreg_warnings(integration_code)
target_compile_options(integration_code PRIVATE -Wno-unused-parameter)

# The header in the oldest C that a core is known to use.
add_library(agent_in_gnu89 OBJECT gnu89.c)
target_include_directories(agent_in_gnu89 PRIVATE ${PROJECT_SOURCE_DIR}/include)
set_target_properties(agent_in_gnu89 PROPERTIES C_STANDARD 90 C_EXTENSIONS ON)
csidreg_warnings(agent_in_gnu89)

pkg_check_modules(SECCOMP REQUIRED IMPORTED_TARGET libseccomp)
csidreg_test(agent descriptor.c guide.c notices.c options.c paths.c restart_notification.c stage.c
	taps.c teardown.c trouble.c updates.c)
target_link_libraries(test_agent PRIVATE integration_code agent_in_gnu89 PkgConfig::SECCOMP)
add_dependencies(test_agent csidregd)
