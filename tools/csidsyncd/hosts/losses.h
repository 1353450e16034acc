/* A survivor's duties: to fail hosts that stay absent, and to announce those that have failed. */
#ifndef CSIDSYNCD_LOSSES_H
#define CSIDSYNCD_LOSSES_H

#include "sync.h"

int losses_tend(struct sync *sync);

#endif
