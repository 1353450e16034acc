add_executable(csidnode
	capture.c
	front.c
	job.c
	main.c
	network.c
	settings.c
	subscriber.c
	worker/answers.c
	worker/batch.c
	worker/messages.c
	worker/notices.c
	worker/paths.c
	worker/registry.c
	worker/release.c
	worker/requests.c
	worker/setup.c
	worker/teardown.c
	worker/worker.c)
target_include_directories(csidnode PRIVATE .)
target_link_libraries(csidnode PRIVATE csidreg signalling)
csidreg_warnings(csidnode)
