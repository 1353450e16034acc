add_library(csidregd_janitor STATIC janitor.c reclaim.c sweep.c)
target_include_directories(csidregd_janitor INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(csidregd_janitor PUBLIC csidreg_internal)
csidreg_warnings(csidregd_janitor)
