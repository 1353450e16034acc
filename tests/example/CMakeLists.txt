csidreg_test(example demo.c worker.c)
target_link_libraries(test_example PRIVATE test_transcript)
add_dependencies(test_example csidctl csidregd example_worker example_sgw)
