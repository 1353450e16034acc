/*
 * csidnode: a small packet-core node, and the reference for using libcsidreg in one.
 *
 * The front process holds the UDP sockets and passes each message to a worker process. A worker is
 * an owner in the registry, with a CSID of its own. It keeps all that it knows of its connections
 * there, and in memory only the requests that are under way. All of its partial failure handling is
 * in worker/failures.c, which opens its agent, and worker/taps.c.
 */
#include "capture.h"
#include "front.h"
#include "network.h"
#include "worker/association.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int main(int argc, char *argv[])
{
	int spare;

	/* Else a socket could get the number of a closed standard stream, and with it our output.
	 */
	while ((spare = open("/dev/null", O_RDWR)) >= 0 && spare <= STDERR_FILENO)
		continue;
	close(spare);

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
