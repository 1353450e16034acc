add_executable(csidnode
	capture.c
	front.c
	job.c
	main.c
	messages/bearer.c
	messages/draft.c
	messages/gtpv2.c
	messages/messages.c
	messages/pfcp.c
	messages/pmip.c
	network.c
	settings.c
	subscriber.c
	worker/answers.c
	worker/association.c
	worker/batch.c
	worker/failures.c
	worker/release.c
	worker/requests.c
	worker/setup.c
	worker/taps.c
	worker/worker.c)
target_include_directories(csidnode PRIVATE .)
target_link_libraries(csidnode PRIVATE csidreg signalling)
csidreg_warnings(csidnode)
