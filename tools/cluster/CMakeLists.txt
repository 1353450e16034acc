# A cluster as it stands in etcd: for csidsyncd, csidctl and csidbench.
pkg_check_modules(CLUSTER REQUIRED IMPORTED_TARGET jansson libbsd)
pkg_check_modules(CURL REQUIRED libcurl>=7.66)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
add_library(cluster STATIC ${sources})
target_include_directories(cluster PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
target_include_directories(cluster SYSTEM PRIVATE ${CURL_INCLUDE_DIRS})
target_link_libraries(cluster PUBLIC service PkgConfig::CLUSTER resolv ${CMAKE_DL_LIBS})
csidreg_warnings(cluster)
