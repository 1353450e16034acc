pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(LIBBSD REQUIRED IMPORTED_TARGET libbsd)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
find_package(Threads REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)

add_executable(csidctl
	arguments.c
	call.c
	connection.c
	decode.c
	events.c
	export.c
	format.c
	help.c
	import/import.c
	import/lines.c
	import/row.c
	import/sheet.c
	import/store.c
	journal.c
	json.c
	main.c
	maintenance.c
	memory.c
	message.c
	metrics.c
	outcome.c
	output.c
	owners.c
	pending.c
	progress.c
	receive.c
	registry.c
	replay/connections.c
	replay/fragments.c
	replay/index.c
	replay/nodes.c
	replay/packet.c
	replay/player.c
	replay/replay.c
	replay/report.c
	replay/sandbox.c
	replay/sender.c
	replay/subscribers.c
	replay/trace.c
	screen.c
	sets.c
	status.c
	survey.c
	table.c
	top.c
	top_view.c)
target_include_directories(csidctl PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(csidctl PRIVATE
	csidreg_metrics csidreg signalling PkgConfig::JANSSON PkgConfig::LIBBSD PkgConfig::PCAP
	${CSV_LIBRARY} Threads::Threads)
csidreg_warnings(csidctl)
