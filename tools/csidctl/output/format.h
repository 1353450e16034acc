/* Values as text. A macro's result lasts to the end of the block, a struct's to the semicolon. */
#ifndef CSIDCTL_FORMAT_H
#define CSIDCTL_FORMAT_H

#include <csidreg/csidreg.h>

#define NS_PER_SECOND 1000000000ULL

/* Since 1970, like the registry's times. */
uint64_t now_ns(void);

/* Both are 0 if the clock has been set back. */
uint64_t seconds_between(uint64_t earlier_ns, uint64_t later_ns);
uint64_t age_seconds(uint64_t time_ns);

/* For how long the owner's oldest pending connection has waited. */
uint64_t seconds_behind(const struct csidreg_owner *owner);

static inline double fraction(uint64_t part, uint64_t whole)
{
	return whole ? (double)part / (double)whole : 0;
}

static inline const char *or_dash(const char *text)
{
	return *text ? text : "-";
}

/* A struct, so that a function can return it. */
struct short_text {
	char text[48];
};

struct short_text grouped_number(uint64_t number); /* 1,000,000 */
struct short_text local_time(uint64_t time_ns); /* 2025-01-31 03:00:59 UTC */
struct short_text duration(uint64_t seconds); /* 3 min 20 s */

/* The names in a mask of node types, apart by commas. */
struct short_text type_names(uint32_t mask);

#define SETS_TEXT_SIZE (CSIDREG_MAX_SETS * CSIDREG_KEY_TEXT_SIZE)

/* A connection's sets, sorted as text and apart by spaces. */
char *sets_format(const struct csidreg_connection *connection, char text[SETS_TEXT_SIZE]);

#define ROOM(size) (char[size]){ 0 }, (size)
#define KEY_TEXT(key) csidreg_key_format(key, ROOM(CSIDREG_KEY_TEXT_SIZE))
#define ID_TEXT(id) csidreg_id_format(id, ROOM(CSIDREG_ID_TEXT_SIZE))
#define DATA_TEXT(data, size) csidreg_hex_format(data, size, ROOM(2 * CSIDREG_MAX_DATA + 1))
#define SETS_TEXT(connection) sets_format(connection, (char[SETS_TEXT_SIZE]){ 0 })

#endif
