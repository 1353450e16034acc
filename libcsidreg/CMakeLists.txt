find_package(Threads REQUIRED)
pkg_check_modules(URCU REQUIRED liburcu)
pkg_check_modules(BSD REQUIRED libbsd)

# Only liburcu's atomics are used, and they are all in its headers.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c */*.c
	connections/*/*.c deletion/*/*.c procedures/*/*.c agent/*/*.c)
add_library(csidreg_objects OBJECT ${sources})
set_target_properties(csidreg_objects PROPERTIES
	POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden INTERPROCEDURAL_OPTIMIZATION OFF)
target_include_directories(csidreg_objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_include_directories(csidreg_objects SYSTEM PUBLIC ${URCU_INCLUDE_DIRS} ${BSD_INCLUDE_DIRS})
target_compile_definitions(csidreg_objects PRIVATE CSIDREG_VERSION="${PROJECT_VERSION}")
target_compile_options(csidreg_objects PRIVATE -fno-semantic-interposition -fno-lto)
csidreg_warnings(csidreg_objects)

# With its private headers and symbols: for the daemon and the tests.
add_library(csidreg_internal STATIC $<TARGET_OBJECTS:csidreg_objects>)
target_include_directories(csidreg_internal PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_include_directories(csidreg_internal SYSTEM PUBLIC ${URCU_INCLUDE_DIRS} ${BSD_INCLUDE_DIRS})
target_link_libraries(csidreg_internal PUBLIC ${BSD_LINK_LIBRARIES} Threads::Threads)

add_library(csidreg SHARED $<TARGET_OBJECTS:csidreg_objects>)
set_target_properties(csidreg PROPERTIES
	VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
	LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/libcsidreg.map)
target_link_options(csidreg PRIVATE
	-Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/libcsidreg.map)

# An archive does not hide symbols, so link it into one object and make the private ones local.
add_custom_command(OUTPUT csidreg.o
	COMMAND ${CMAKE_LINKER} -r -o csidreg.o $<TARGET_OBJECTS:csidreg_objects>
	COMMAND ${CMAKE_OBJCOPY} --localize-hidden csidreg.o
	DEPENDS csidreg_objects $<TARGET_OBJECTS:csidreg_objects>
	COMMAND_EXPAND_LISTS VERBATIM)
add_library(csidreg_static STATIC csidreg.o)
set_target_properties(csidreg_static PROPERTIES OUTPUT_NAME csidreg LINKER_LANGUAGE C)

foreach(library csidreg csidreg_static)
	target_include_directories(${library} PUBLIC
		$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
		$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
	target_link_libraries(${library} PRIVATE ${BSD_LINK_LIBRARIES} Threads::Threads)
	add_library(csidreg::${library} ALIAS ${library})
endforeach()

# The sub-folders of upkeep/ serve only our own programs, and are not in the installed library.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} upkeep/*/*.c)
add_library(csidreg_upkeep STATIC EXCLUDE_FROM_ALL ${sources})
target_include_directories(csidreg_upkeep PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_include_directories(csidreg_upkeep SYSTEM PRIVATE
	${URCU_INCLUDE_DIRS} ${BSD_INCLUDE_DIRS})
csidreg_warnings(csidreg_upkeep)
target_link_libraries(csidreg_upkeep PUBLIC csidreg_internal)

# For csidctl: the public API, the metrics and the image, with the library's other names kept local.
target_compile_options(csidreg_upkeep PRIVATE -fno-lto)
add_custom_command(OUTPUT csidreg_for_csidctl.o
	COMMAND ${CMAKE_LINKER} -r -o csidreg_for_csidctl.o $<TARGET_OBJECTS:csidreg_objects>
		-u metrics_write -u image_capture -u image_load -u registry_use
		$<TARGET_FILE:csidreg_upkeep>
	COMMAND ${CMAKE_OBJCOPY} --localize-hidden csidreg_for_csidctl.o
	DEPENDS csidreg_upkeep csidreg_objects $<TARGET_OBJECTS:csidreg_objects>
	COMMAND_EXPAND_LISTS VERBATIM)
add_library(csidreg_for_csidctl STATIC EXCLUDE_FROM_ALL csidreg_for_csidctl.o)
set_target_properties(csidreg_for_csidctl PROPERTIES LINKER_LANGUAGE C)
target_include_directories(csidreg_for_csidctl INTERFACE ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(csidreg_for_csidctl PRIVATE ${BSD_LINK_LIBRARIES} Threads::Threads)
