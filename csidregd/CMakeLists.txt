add_subdirectory(service)

pkg_check_modules(DAEMON REQUIRED IMPORTED_TARGET libxxhash)

# All but main(), for the tests too.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
list(FILTER sources EXCLUDE REGEX "^(main\\.c$|service/)")
add_library(csidregd_core STATIC ${sources})
target_include_directories(csidregd_core PUBLIC . INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(csidregd_core PUBLIC csidreg_upkeep service PkgConfig::DAEMON)
csidreg_warnings(csidregd_core)

add_executable(csidregd main.c)
target_link_libraries(csidregd PRIVATE csidregd_core)
csidreg_warnings(csidregd)
