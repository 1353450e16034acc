/* Arguments that several commands take. Each function complains when it fails. */
#ifndef CSIDCTL_ARGUMENTS_H
#define CSIDCTL_ARGUMENTS_H

#include "command.h"

/* A decimal number from 1 to `max`. `what` names it in the complaint. */
enum status parse_count(const char *text, const char *what, uint64_t max, uint64_t *count);

/* The same for an option's value. Leaves `count` as it is if the option was not given. */
enum status count_option(const struct call *call, const char *name, const char *what, uint64_t max,
			 uint64_t *count);

/* HEX, or "-" for standard input. More bytes than `room` are refused rather than wrong usage. */
enum status parse_hex(const char *text, void *bytes, size_t room, size_t *count);

/* Copies the name given with --owner, if any. */
enum status parse_owner(const struct call *call, char owner[CSIDREG_OWNER_SIZE]);

/* Gives the name that must come with --owner. */
enum status need_owner(const struct call *call, const char **owner);

#define YES_OPTION                               \
	{                                        \
		"yes", NULL, "do not ask", false \
	}
#define REASON_OPTION                                                                 \
	{                                                                             \
		"reason", "TEXT", "why, for csidctl events; 63 bytes are kept", false \
	}

/* What came with --reason, or NULL. Warns if the event cannot keep all of it. */
const char *given_reason(const struct call *call);

/* Fails unless --yes was given or there is a terminal to ask on. Call it before any long work. */
enum status need_consent(const struct call *call);

/* Asks, unless --yes was given. The question must be safe to print. */
enum status confirm(const struct call *call, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
