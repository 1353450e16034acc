/*
 * All that our own programs may use of the library besides its public API. It is not installed.
 * Nothing that it includes shows the file's layout: a handle stays opaque.
 */
#ifndef CSIDREG_UPKEEP_H
#define CSIDREG_UPKEEP_H

#include "descriptor.h"
#include "error.h"
#include "upkeep/clock.h"
#include "upkeep/image/image.h"
#include "upkeep/janitor/janitor.h"
#include "upkeep/metrics/metrics.h"
#include "upkeep/served/served.h"

#endif
