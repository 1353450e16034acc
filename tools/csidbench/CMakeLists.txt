find_package(Threads REQUIRED)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

add_executable(csidbench huge_pages.c main.c options.c sandbox.c subject.c workload.c
	report/chart.c report/figures.c report/report.c report/table.c report/targets.c
	scenarios/daemon.c scenarios/deletion.c scenarios/floor.c scenarios/lineup.c scenarios/mix.c
	scenarios/messages.c scenarios/operations.c scenarios/scenario.c scenarios/sessions.c
	scenarios/stalls.c scenarios/cluster.c scenarios/etcd_members.c
	systems/pool.c systems/registry.c systems/system.c)
target_include_directories(csidbench PRIVATE .)
target_link_libraries(csidbench PRIVATE cluster csidreg PkgConfig::JANSSON Threads::Threads m)
csidreg_warnings(csidbench)

set(CSIDREG_BENCH_PEERS "lmdb;redis;lfht;rte_hash" CACHE STRING
	"The peers to build into csidbench, of those that are installed")

# Builds systems/PEER.c in if the pkg-config modules are there. Their flags apply to it alone.
function(csidbench_peer peer)
	if(NOT peer IN_LIST CSIDREG_BENCH_PEERS)
		return()
	endif()
	pkg_check_modules(PEER_${peer} QUIET ${ARGN})
	if(NOT PEER_${peer}_FOUND)
		message(STATUS "csidbench is built without ${peer}")
		return()
	endif()
	target_sources(csidbench PRIVATE systems/${peer}.c)
	list(TRANSFORM PEER_${peer}_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE includes)
	set_source_files_properties(systems/${peer}.c PROPERTIES
		COMPILE_OPTIONS "${includes};${PEER_${peer}_CFLAGS_OTHER}")
	target_link_libraries(csidbench PRIVATE ${PEER_${peer}_LDFLAGS})
endfunction()

csidbench_peer(lmdb lmdb)
csidbench_peer(redis hiredis)
csidbench_peer(lfht liburcu-qsbr liburcu-cds)
csidbench_peer(rte_hash libdpdk)
