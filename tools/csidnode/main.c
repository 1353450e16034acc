/*
 * csidnode: a small packet-core node, and the reference for using libcsidreg in one.
 *
 * The front process holds the UDP sockets and passes each message to a worker process. A worker is
 * an owner in the registry, with a CSID of its own. It keeps all that it knows of its connections
 * there, and in memory only the requests that are under way. Start reading at worker/worker.c.
 */
#include "capture.h"
#include "front.h"
#include "network.h"
#include "worker/association.h"

#include <stdio.h>

int main(int argc, char *argv[])
{
	/* Several processes print, so each line has to be one write. */
	setvbuf(stdout, NULL, _IOLBF, 0);
	setvbuf(stderr, NULL, _IOLBF, 0);

	settings_read(argc, argv);
	network_open();
	association_share();
	if (settings.capture)
		capture_open(settings.capture);
	return front_run();
}
