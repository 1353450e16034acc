/* The names of enumerations and of owners. */
#include "error.h"
#include "text/span.h"

#include <csidreg/text.h>

struct name {
	const char *text;
	int value;
};

/* In each table the first name of a value is the one that is written. */
static const struct name node_types[] = {
	{ "any", CSIDREG_ANY },
	{ "mme", CSIDREG_MME },
	{ "sgw", CSIDREG_SGW },
	{ "pgw", CSIDREG_PGW },
	{ "epdg", CSIDREG_EPDG },
	{ "twan", CSIDREG_TWAN },
	{ "upf", CSIDREG_UPF },
	{ "sgw-c", CSIDREG_SGW },
	{ "pgw-c", CSIDREG_PGW },
	{ "smf", CSIDREG_PGW },
	{ "sgw-u", CSIDREG_UPF },
	{ "pgw-u", CSIDREG_UPF },
	{ NULL, 0 },
};

static const struct name protocols[] = {
	{ "gtpv2", CSIDREG_GTPV2 },
	{ "pfcp", CSIDREG_PFCP },
	{ "pmip", CSIDREG_PMIP },
	{ NULL, 0 },
};

static const struct name causes[] = {
	{ "requested", CSIDREG_CAUSE_REQUESTED },
	{ "peer-failure", CSIDREG_CAUSE_PEER_FAILURE },
	{ "peer-restart", CSIDREG_CAUSE_PEER_RESTART },
	{ "path-failure", CSIDREG_CAUSE_PATH_FAILURE },
	{ "owner-failure", CSIDREG_CAUSE_OWNER_FAILURE },
	{ "csid-failure", CSIDREG_CAUSE_CSID_FAILURE },
	{ NULL, 0 },
};

static const struct name states[] = {
	{ "absent", CSIDREG_ABSENT },
	{ "live", CSIDREG_LIVE },
	{ "pending", CSIDREG_PENDING },
	{ NULL, 0 },
};

static const struct name notice_states[] = {
	{ "none", CSIDREG_NOTICE_NONE },
	{ "waiting", CSIDREG_NOTICE_WAITING },
	{ "taken", CSIDREG_NOTICE_TAKEN },
	{ NULL, 0 },
};

static const char *name_of(const struct name *names, int value)
{
	for (; names->text; names++)
		if (names->value == value)
			return names->text;
	return "unknown";
}

/* strncasecmp() follows the caller's locale, in which PMIP need not be pmip. */
static bool spells(struct span span, const char *lower)
{
	for (size_t i = 0; i < span.length; i++) {
		const char c = span.start[i];

		if ((c >= 'A' && c <= 'Z' ? c | 0x20 : c) != lower[i])
			return false;
	}
	return !lower[span.length];
}

static const struct name *find(const struct name *names, struct span span)
{
	for (; names->text; names++)
		if (spells(span, names->text))
			return names;
	return NULL;
}

int span_node_type(struct span span, enum csidreg_node_type *type)
{
	const struct name *name = find(node_types, span);

	if (!name)
		return failf(EINVAL,
			     "%s is no node type; use mme, sgw, pgw, epdg, twan, upf or any",
			     QUOTED(span));
	*type = (enum csidreg_node_type)name->value;
	return 0;
}

int csidreg_node_type_parse(const char *text, enum csidreg_node_type *type)
{
	return span_node_type(span_of(text), type);
}

const char *csidreg_node_type_name(enum csidreg_node_type type)
{
	return name_of(node_types, (int)type);
}

int csidreg_protocol_parse(const char *text, enum csidreg_protocol *protocol)
{
	const struct name *name = find(protocols, span_of(text));

	if (!name)
		return failf(EINVAL, "%s is no protocol; use gtpv2, pfcp or pmip",
			     QUOTED(span_of(text)));
	*protocol = (enum csidreg_protocol)name->value;
	return 0;
}

const char *csidreg_protocol_name(enum csidreg_protocol protocol)
{
	return protocol == CSIDREG_NO_PROTOCOL ? "none" : name_of(protocols, (int)protocol);
}

const char *csidreg_cause_name(enum csidreg_cause cause)
{
	return name_of(causes, (int)cause);
}

const char *csidreg_state_name(enum csidreg_state state)
{
	return name_of(states, (int)state);
}

const char *csidreg_notice_state_name(enum csidreg_notice_state state)
{
	return name_of(notice_states, (int)state);
}

static bool is_alphanumeric(char c)
{
	return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/* It reads no more than CSIDREG_OWNER_SIZE bytes, so a struct's field may lack its NUL. */
int csidreg_owner_check(const char *name)
{
	struct span span = { name ? name : "", 0 };
	bool valid = is_alphanumeric(span.start[0]);

	while (span.length < CSIDREG_OWNER_SIZE && span.start[span.length]) {
		const char c = span.start[span.length++];

		valid = valid && (is_alphanumeric(c) || c == '.' || c == '_' || c == '-');
	}
	if (valid && span.length < CSIDREG_OWNER_SIZE)
		return 0;
	return failf(EINVAL,
		     "%s is no owner name; use 1 to %d letters, digits, '.', '_' and '-', "
		     "starting with a letter or digit",
		     QUOTED(span), CSIDREG_OWNER_SIZE - 1);
}
