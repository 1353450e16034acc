csidreg_test(janitor janitor.c)
target_link_libraries(test_janitor PRIVATE csidreg_upkeep)
