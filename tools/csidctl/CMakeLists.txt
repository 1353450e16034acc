pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(LIBBSD REQUIRED IMPORTED_TARGET libbsd)
find_package(Threads REQUIRED)

add_executable(csidctl
	arguments.c
	call.c
	connection.c
	format.c
	help.c
	json.c
	main.c
	memory.c
	output.c
	progress.c
	registry.c
	table.c)
target_link_libraries(csidctl PRIVATE csidreg PkgConfig::JANSSON PkgConfig::LIBBSD Threads::Threads)
csidreg_warnings(csidctl)
