add_library(signalling STATIC signalling.c)
target_include_directories(signalling PUBLIC ..)
target_link_libraries(signalling PUBLIC csidreg)
csidreg_warnings(signalling)
