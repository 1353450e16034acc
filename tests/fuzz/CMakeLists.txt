if(NOT CSIDREG_PROGRAMS)
	return()
endif()

# Each NAME.c here becomes fuzz_NAME, which tools/fuzz runs. Other builds only compile it.
file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
	get_filename_component(name ${source} NAME_WE)
	if(CSIDREG_SANITIZE MATCHES fuzzer-no-link)
		add_executable(fuzz_${name} ${source})
		target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
	else()
		add_library(fuzz_${name} OBJECT ${source})
	endif()
	target_link_libraries(fuzz_${name} PRIVATE
		$<IF:$<STREQUAL:${name},capture>,csidreg_for_csidctl,csidreg_internal>)
endforeach()

# What single targets need besides the library.
set(import ${PROJECT_SOURCE_DIR}/tools/csidctl/import)
target_sources(fuzz_import PRIVATE ${import}/lines.c ${import}/row.c ${import}/sheet.c)
target_include_directories(fuzz_import PRIVATE ${import}/..)
target_link_libraries(fuzz_import PRIVATE csv)
set(csidctl ${PROJECT_SOURCE_DIR}/tools/csidctl)
file(GLOB replay CONFIGURE_DEPENDS ${csidctl}/capture/*.c ${csidctl}/replay/*.c ${csidctl}/output/*.c)
list(FILTER replay EXCLUDE REGEX "/(unpack|replay|report|skipped).c$")
target_sources(fuzz_capture PRIVATE ${replay} ${csidctl}/memory.c
	${PROJECT_SOURCE_DIR}/tools/common/signalling.c)
target_include_directories(fuzz_capture PRIVATE ${csidctl} ${PROJECT_SOURCE_DIR}/tools)
target_link_libraries(fuzz_capture PRIVATE jansson xxhash)
target_link_libraries(fuzz_config PRIVATE csidregd_core)
target_link_libraries(fuzz_snapshot PRIVATE csidregd_core)
target_link_libraries(fuzz_registry PRIVATE csidregd_core z)
target_compile_definitions(fuzz_registry PRIVATE
	KEPT_REGISTRY="${PROJECT_SOURCE_DIR}/tests/csidregd/formats/registry-1.gz")
target_link_libraries(fuzz_entry PRIVATE cluster)
