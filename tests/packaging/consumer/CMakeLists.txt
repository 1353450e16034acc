# A user's project: with an installed csidreg, or with its sources from CSIDREG_URL.
cmake_minimum_required(VERSION 3.16)
project(consumer C CXX)

if(CSIDREG_URL)
	include(FetchContent)
	FetchContent_Declare(csidreg GIT_REPOSITORY ${CSIDREG_URL} GIT_TAG tested)
	FetchContent_MakeAvailable(csidreg)
else()
	find_package(csidreg 1.0 REQUIRED)
endif()

set_source_files_properties(consumer.c PROPERTIES LANGUAGE CXX)
set(CMAKE_CXX_STANDARD 17)
foreach(library csidreg csidreg_static)
	add_executable(with_${library} consumer.c)
	target_link_libraries(with_${library} PRIVATE csidreg::${library})
endforeach()
