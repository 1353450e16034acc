# Language, warnings and sanitizers. All of it is scoped to this project's directories.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
add_compile_definitions(_GNU_SOURCE)

if(CSIDREG_TOP_LEVEL)
	if(NOT CMAKE_BUILD_TYPE)
		set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
	endif()
	set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
	set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
	set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
	set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()

if(CSIDREG_SANITIZE)
	add_compile_options(-fsanitize=${CSIDREG_SANITIZE} -fno-sanitize-recover=all
		-fno-omit-frame-pointer)
	add_link_options(-fsanitize=${CSIDREG_SANITIZE})
endif()

# Every target of the product calls this; tests do not.
function(csidreg_warnings target)
	target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Wshadow
		-Wmissing-prototypes $<$<BOOL:${CSIDREG_WERROR}>:-Werror>)
endfunction()
