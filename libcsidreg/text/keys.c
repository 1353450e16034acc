/* Keys, node-IDs and connection ids as text. */
#include "error.h"
#include "text/span.h"

#include <arpa/inet.h>
#include <csidreg/text.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define PLMN_LOCAL_BITS 12
#define PLMN_LOCAL_MAX ((1U << PLMN_LOCAL_BITS) - 1)
#define PLMN_CODE_MAX (UINT32_MAX >> PLMN_LOCAL_BITS)

static bool read_address(struct span span, struct csidreg_key *key)
{
	const bool ipv6 = memchr(span.start, ':', span.length);
	char text[INET6_ADDRSTRLEN] = "";

	if (span.length >= sizeof text)
		return false;
	memcpy(text, span.start, span.length);
	key->id_type = ipv6 ? CSIDREG_ID_IPV6 : CSIDREG_ID_IPV4;
	return inet_pton(ipv6 ? AF_INET6 : AF_INET, text, key->node_id) == 1;
}

/* The 20 bits of MCC * 1000 + MNC reach past MCC 999, and whatever prints must parse. */
static bool read_plmn(struct span span, struct csidreg_key *key)
{
	struct span mcc_text, mnc_text;
	uint64_t mcc, mnc, local;

	if (!span_split(&span, '-', &mcc_text) || !span_split(&span, '-', &mnc_text) ||
	    mcc_text.length < 3 || !span_number(mcc_text, 10, PLMN_CODE_MAX, &mcc) ||
	    mnc_text.length < 2 || !span_number(mnc_text, 10, 999, &mnc) ||
	    !span_number(span, 10, PLMN_LOCAL_MAX, &local) || mcc * 1000 + mnc > PLMN_CODE_MAX)
		return false;

	const uint32_t value = htonl((uint32_t)((mcc * 1000 + mnc) << PLMN_LOCAL_BITS | local));

	key->id_type = CSIDREG_ID_PLMN;
	memcpy(key->node_id, &value, sizeof value);
	return true;
}

static int parse_node_id(struct span span, struct csidreg_key *key)
{
	if (read_address(span, key) || read_plmn(span, key))
		return 0;
	if (memchr(span.start, '-', span.length))
		return failf(EINVAL,
			     "%s is no node-ID; MCC-MNC-ID takes an MCC of 3 digits, an MNC of 2 "
			     "or 3 and an ID from 0 to %u, as in 262-01-17",
			     QUOTED(span), PLMN_LOCAL_MAX);
	return failf(EINVAL, "%s is no node-ID; use an IPv4 or IPv6 address, or MCC-MNC-ID",
		     QUOTED(span));
}

int csidreg_node_id_parse(const char *text, struct csidreg_key *key)
{
	struct csidreg_key parsed = { 0 };
	const int result = parse_node_id(span_of(text), &parsed);

	if (result < 0)
		return result;
	key->id_type = parsed.id_type;
	memcpy(key->node_id, parsed.node_id, sizeof key->node_id);
	return 0;
}

static int parse_csid(struct span span, struct csidreg_key *key)
{
	const bool all = span.length == 1 && span.start[0] == '*';
	uint64_t csid = 0;

	if (!all && !span_integer(span, UINT16_MAX, &csid))
		return failf(EINVAL, "%s is no CSID; use 0 to 65535, or * for all of a node's",
			     QUOTED(span));
	key->kind = all ? CSIDREG_KEY_NODE : CSIDREG_KEY_FQCSID;
	key->csid = (uint16_t)csid;
	return 0;
}

static int parse_neighbour(struct span span, struct csidreg_key *key)
{
	key->kind = CSIDREG_KEY_NEIGHBOUR;
	if (!read_address(span, key))
		return failf(EINVAL, "%s is no IPv4 or IPv6 address", QUOTED(span));
	return 0;
}

int csidreg_key_parse(const char *text, struct csidreg_key *key)
{
	struct csidreg_key parsed = { 0 };
	struct span rest = span_of(text);
	struct span type_text, node_id;
	enum csidreg_node_type type;
	int result;

	if (span_split(&rest, '@', &type_text)) {
		result = parse_neighbour(rest, &parsed);
	} else if (span_split(&rest, '/', &type_text) && span_split(&rest, '/', &node_id)) {
		result = parse_node_id(node_id, &parsed);
		if (result == 0)
			result = parse_csid(rest, &parsed);
	} else {
		return failf(EINVAL,
			     "%s is no set; use TYPE/NODE-ID/CSID or TYPE@ADDRESS, as in "
			     "mme/192.0.2.1/7 or sgw@192.0.2.2",
			     QUOTED(span_of(text)));
	}
	if (result == 0)
		result = span_node_type(type_text, &type);
	if (result != 0)
		return failf(EINVAL, "in %s, %s", QUOTED(span_of(text)), csidreg_error());
	parsed.node_type = (uint8_t)type;
	*key = parsed;
	return 0;
}

static void format_ipv6(const uint8_t address[16], char *text, size_t size)
{
	static const uint8_t zeros[12];
	char whole[INET6_ADDRSTRLEN];

	/* inet_ntop() would write ::1:2 as ::0.1.0.2, the obsolete IPv4-compatible form. */
	if (memcmp(address, zeros, sizeof zeros) == 0 && (address[12] || address[13]))
		snprintf(text, size, "::%x:%x", address[12] << 8 | address[13],
			 address[14] << 8 | address[15]);
	else
		snprintf(text, size, "%s", inet_ntop(AF_INET6, address, whole, sizeof whole));
}

char *csidreg_node_id_format(const struct csidreg_key *key, char *text, size_t size)
{
	const uint8_t *id = key->node_id;
	uint32_t plmn;

	switch (key->id_type) {
	case CSIDREG_ID_IPV4:
		snprintf(text, size, "%u.%u.%u.%u", id[0], id[1], id[2], id[3]);
		break;
	case CSIDREG_ID_IPV6:
		format_ipv6(id, text, size);
		break;
	case CSIDREG_ID_PLMN:
		memcpy(&plmn, id, sizeof plmn);
		plmn = ntohl(plmn);
		snprintf(text, size, "%03u-%02u-%u", (plmn >> PLMN_LOCAL_BITS) / 1000,
			 (plmn >> PLMN_LOCAL_BITS) % 1000, plmn & PLMN_LOCAL_MAX);
		break;
	default:
		snprintf(text, size, "unknown");
	}
	return text;
}

char *csidreg_key_format(const struct csidreg_key *key, char *text, size_t size)
{
	const char *type = csidreg_node_type_name(key->node_type);
	char node_id[INET6_ADDRSTRLEN];

	csidreg_node_id_format(key, node_id, sizeof node_id);
	if (key->kind == CSIDREG_KEY_FQCSID)
		snprintf(text, size, "%s/%s/%u", type, node_id, key->csid);
	else if (key->kind == CSIDREG_KEY_NODE)
		snprintf(text, size, "%s/%s/*", type, node_id);
	else if (key->kind == CSIDREG_KEY_NEIGHBOUR)
		snprintf(text, size, "%s@%s", type, node_id);
	else
		snprintf(text, size, "unknown");
	return text;
}

int csidreg_id_parse(const char *text, uint64_t *id)
{
	if (!span_integer(span_of(text), UINT64_MAX, id))
		return failf(EINVAL, "%s is no id; use 0 to %" PRIu64 ", or 0x0 to 0x%" PRIx64,
			     QUOTED(span_of(text)), UINT64_MAX, UINT64_MAX);
	return 0;
}

char *csidreg_id_format(uint64_t id, char *text, size_t size)
{
	snprintf(text, size, "0x%" PRIx64, id);
	return text;
}
