/* A pcap file of the node's own datagrams, which takes no right to capture. */
#ifndef CSIDNODE_CAPTURE_H
#define CSIDNODE_CAPTURE_H

#include <csidreg/wire.h>

/* Exits if it cannot. */
void capture_open(const char *path);

/* Appends the datagram in one write, as all processes share the file. Without one, does nothing. */
void capture_write(const struct csidreg_neighbour *from, const struct csidreg_neighbour *to,
		   struct csidreg_bytes payload);

#endif
