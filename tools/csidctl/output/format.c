#include "output/format.h"

#include <bsd/string.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t seconds_between(uint64_t earlier_ns, uint64_t later_ns)
{
	return later_ns > earlier_ns ? (later_ns - earlier_ns) / NS_PER_SECOND : 0;
}

uint64_t age_seconds(uint64_t time_ns)
{
	return seconds_between(time_ns, now_ns());
}

uint64_t seconds_behind(const struct csidreg_owner *owner)
{
	return owner->behind_since_ns ? age_seconds(owner->behind_since_ns) : 0;
}

struct short_text grouped_number(uint64_t number)
{
	struct short_text grouped = { "" };
	char digits[24];
	const int count = snprintf(digits, sizeof digits, "%" PRIu64, number);
	char *end = grouped.text;

	for (int i = 0; i < count; i++) {
		if (i && (count - i) % 3 == 0)
			*end++ = ',';
		*end++ = digits[i];
	}
	return grouped;
}

struct short_text local_time(uint64_t time_ns)
{
	const time_t seconds = (time_t)(time_ns / NS_PER_SECOND);
	struct short_text time = { "" };
	struct tm parts;

	if (localtime_r(&seconds, &parts))
		strftime(time.text, sizeof time.text, "%F %T %Z", &parts);
	return time;
}

struct short_text duration(uint64_t seconds)
{
	const uint64_t minutes = seconds / 60;
	const uint64_t hours = minutes / 60;
	struct short_text span;

	if (hours >= 24)
		snprintf(span.text, sizeof span.text, "%" PRIu64 " d %" PRIu64 " h", hours / 24,
			 hours % 24);
	else if (hours)
		snprintf(span.text, sizeof span.text, "%" PRIu64 " h %" PRIu64 " min", hours,
			 minutes % 60);
	else if (minutes)
		snprintf(span.text, sizeof span.text, "%" PRIu64 " min %" PRIu64 " s", minutes,
			 seconds % 60);
	else
		snprintf(span.text, sizeof span.text, "%" PRIu64 " s", seconds);
	return span;
}

struct short_text type_names(uint32_t mask)
{
	struct short_text names = { "" };

	for (unsigned type = 0; type < CSIDREG_NODE_TYPES; type++) {
		if (!(mask & CSIDREG_TYPE_BIT(type)))
			continue;
		strlcat(names.text, names.text[0] ? ", " : "", sizeof names.text);
		strlcat(names.text, csidreg_node_type_name(type), sizeof names.text);
	}
	return names;
}

static int compare_texts(const void *a, const void *b)
{
	return strcmp(a, b);
}

char *sets_format(const struct csidreg_connection *connection, char text[SETS_TEXT_SIZE])
{
	char sets[CSIDREG_MAX_SETS][CSIDREG_KEY_TEXT_SIZE];

	for (size_t i = 0; i < connection->set_count; i++)
		csidreg_key_format(&connection->sets[i], sets[i], sizeof sets[i]);
	qsort(sets, connection->set_count, sizeof *sets, compare_texts);
	text[0] = '\0';
	for (size_t i = 0; i < connection->set_count; i++) {
		strlcat(text, i ? " " : "", SETS_TEXT_SIZE);
		strlcat(text, sets[i], SETS_TEXT_SIZE);
	}
	return text;
}
