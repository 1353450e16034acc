/* Times, in nanoseconds. */
#ifndef CSIDREG_CLOCK_H
#define CSIDREG_CLOCK_H

#include <stdint.h>
#include <time.h>

#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)

static inline uint64_t time_of(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

/* The clock may have been set back since. */
static inline uint64_t seconds_since(uint64_t realtime)
{
	const uint64_t now = time_of(CLOCK_REALTIME);

	return now > realtime ? (now - realtime) / SECOND : 0;
}

struct time_text {
	char text[32];
};

/* RFC 3339, in UTC. */
static inline struct time_text time_text(uint64_t realtime)
{
	const time_t seconds = (time_t)(realtime / SECOND);
	struct time_text result;
	struct tm fields;

	strftime(result.text, sizeof result.text, "%FT%TZ", gmtime_r(&seconds, &fields));
	return result;
}

#endif
