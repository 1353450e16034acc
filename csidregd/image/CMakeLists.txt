add_library(csidregd_image STATIC capture.c load.c stream.c)
target_include_directories(csidregd_image INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(csidregd_image PUBLIC csidreg_internal)
csidreg_warnings(csidregd_image)
