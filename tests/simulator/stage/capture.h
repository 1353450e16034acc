/* Packets as a pcap file of raw IP. */
#ifndef SIMULATOR_CAPTURE_H
#define SIMULATOR_CAPTURE_H

#include "stage/message.h"

#include <stdio.h>

void capture_begin(FILE *file);
void capture_write(FILE *file, const struct packet *packet);

#endif
