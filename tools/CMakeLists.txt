# Each program has a directory of its own.
add_subdirectory(common)
add_subdirectory(cluster)
add_subdirectory(csidsyncd)
add_subdirectory(csidnode)
add_subdirectory(csidctl)
add_subdirectory(csidbench)
add_subdirectory(example)
