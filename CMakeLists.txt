cmake_minimum_required(VERSION 3.16)
project(csidreg VERSION 1.1.0 LANGUAGES C
	DESCRIPTION "Shared registry of PDN connections and their FQ-CSIDs")

# Inside another project only the library is wanted, and only its dependencies may be needed.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" CSIDREG_TOP_LEVEL)
option(CSIDREG_PROGRAMS "Build csidregd and the tools" ${CSIDREG_TOP_LEVEL})
option(CSIDREG_INSTALL "Make install rules" ${CSIDREG_TOP_LEVEL})
option(CSIDREG_TESTS "Build the tests" OFF)
option(CSIDREG_WERROR "Make warnings errors" OFF)
set(CSIDREG_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
find_package(PkgConfig REQUIRED)

add_subdirectory(libcsidreg)
if(CSIDREG_PROGRAMS)
	add_subdirectory(csidregd)
	add_subdirectory(tools)
endif()
if(CSIDREG_INSTALL)
	add_subdirectory(tools/packaging)
endif()
if(CSIDREG_TESTS)
	enable_testing()
	add_subdirectory(tests)
endif()
