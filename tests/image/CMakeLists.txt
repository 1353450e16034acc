csidreg_test(image image.c)
target_link_libraries(test_image PRIVATE csidreg_upkeep)
