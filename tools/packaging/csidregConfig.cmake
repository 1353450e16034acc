# find_package(csidreg) gives the targets csidreg::csidreg and csidreg::csidreg_static.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/csidregTargets.cmake")
