#include "service/watchdog.h"

#include "upkeep/clock.h"

#include <systemd/sd-daemon.h>

/* Often, so that a step that cannot feed it has nearly the whole timeout. */
#define FEEDS_PER_TIMEOUT 10

void watchdog_feed(void)
{
	static uint64_t next_ns;
	const uint64_t now = time_of(CLOCK_MONOTONIC);
	uint64_t timeout_us;

	if (now < next_ns || sd_watchdog_enabled(0, &timeout_us) <= 0)
		return;
	sd_notify(0, "WATCHDOG=1");
	next_ns = now + timeout_us * 1000 / FEEDS_PER_TIMEOUT;
}
