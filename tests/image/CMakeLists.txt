csidreg_test(image image.c)
target_link_libraries(test_image PRIVATE csidreg_upkeep)

if(CSIDREG_PROGRAMS)
	csidreg_test(states portrait.c random_state.c states.c)
	target_link_libraries(test_states PRIVATE csidregd_core)
endif()
