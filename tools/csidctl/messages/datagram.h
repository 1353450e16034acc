/* The datagram on the command line of decode and receive. */
#ifndef CSIDCTL_DATAGRAM_H
#define CSIDCTL_DATAGRAM_H

#include "capture/frame.h"
#include "command.h"

/*
 * From the operands PROTOCOL and HEX, which may be a whole frame or packet: only then has the
 * payload addresses. The bytes are static. Complains when it fails.
 */
enum status parse_datagram(const struct call *call, struct payload *payload);

#endif
