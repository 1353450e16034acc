#include "capture/dissector.h"

#include "capture/fragments.h"
#include "capture/recent.h"
#include "common/signalling.h"
#include "memory.h"
#include "output/format.h"

#define MAX_LAYERS 64
#define IPSEC_NAT_PORT 4500
#define REMEMBERED_DATAGRAMS 65536

/* Less than any node waits before it repeats a request. */
#define DUPLICATE_NS (NS_PER_SECOND / 2)

static const struct {
	uint16_t port;
	enum layer layer;
} tunnel_ports[] = {
	{ 4789, VXLAN }, { 4790, VXLAN }, { 8472, VXLAN }, { 6081, GENEVE },
	{ 4754, GRE },	 { 6635, MPLS },  { 37008, TZSP },
};

struct sighting {
	uint64_t frame, time_ns;
};

struct dissector *dissector_new(void)
{
	struct dissector *dissector = allocate(sizeof *dissector);

	dissector->fragments = fragments_new(dissector->frames_by_end);
	dissector->seen = recent_new(REMEMBERED_DATAGRAMS, sizeof(struct sighting));
	for (size_t port = 0; port <= UINT16_MAX; port++)
		dissector->ports[port].tunnel = OTHER_PORT;
	for (size_t i = 0; i < sizeof tunnel_ports / sizeof *tunnel_ports; i++)
		dissector->ports[tunnel_ports[i].port].tunnel = (uint8_t)tunnel_ports[i].layer;
	for (enum csidreg_protocol protocol = CSIDREG_GTPV2; protocol <= CSIDREG_PMIP; protocol++)
		dissector->ports[standard_port(protocol)].protocol = (uint8_t)protocol;
	return dissector;
}

void dissector_free(struct dissector *dissector)
{
	fragments_free(dissector->fragments);
	recent_free(dissector->seen);
	free(dissector);
}

void dissector_finish(struct dissector *dissector)
{
	fragments_finish(dissector->fragments);
}

static struct csidreg_message first_message(struct payload payload, enum csidreg_protocol protocol)
{
	payload.protocol = protocol;

	struct csidreg_datagram datagram = datagram_of(&payload);
	struct csidreg_message message;

	csidreg_message_next(&datagram, &message);
	return message;
}

/* A sender picks its own port, which may happen to be that of another protocol or a tunnel. */
static enum layer follow_ports(const struct dissector *dissector, struct payload *payload)
{
	const struct port from = dissector->ports[payload->source_port];
	const struct port to = dissector->ports[payload->destination_port];
	const bool has_rival = to.protocol ? to.protocol != from.protocol : to.tunnel != OTHER_PORT;

	if (from.protocol && (!has_rival || !first_message(*payload, from.protocol).defect))
		payload->protocol = from.protocol;
	else
		payload->protocol = to.protocol;
	if (payload->protocol)
		return SIGNALLING;
	if (to.tunnel == OTHER_PORT &&
	    (payload->source_port == IPSEC_NAT_PORT || payload->destination_port == IPSEC_NAT_PORT))
		return IPSEC;
	return to.tunnel;
}

/* Nobody misses the fragments of a packet that has shown itself to be other traffic. */
static enum layer end_if_incomplete(const struct dissector *dissector, struct descent first)
{
	enum layer layer = first.offset ? FRAGMENT_MISSING : read_ip_contents(&first);

	if (layer == UDP && read_udp(&first) == UDP_CONTENTS)
		layer = follow_ports(dissector, &first.payload);
	return layer == OTHER_PORT || layer == NOT_UDP || layer == IPSEC ? layer : FRAGMENT_MISSING;
}

static enum layer read_layer(struct dissector *dissector, struct descent *descent, enum layer layer)
{
	static enum layer (*const readers[SIGNALLING])(struct descent *) = {
		[ETHERNET] = read_ethernet,
		[VLAN_TAG] = read_vlan_tag,
		[MPLS] = read_mpls,
		[PPP] = read_ppp,
		[IP] = read_ip,
		[IP_CONTENTS] = read_ip_contents,
		[GRE] = read_gre,
		[VXLAN] = read_vxlan,
		[GENEVE] = read_geneve,
		[TZSP] = read_tzsp,
		[UDP] = read_udp,
	};

	if (layer == UDP_CONTENTS)
		return follow_ports(dissector, &descent->payload);
	if (layer != FRAGMENT)
		return readers[layer](descent);
	/* Of a fragment that is cut short, only the first shows whose it is. */
	if (descent->is_cut)
		return descent->offset ? CUT_SHORT : IP_CONTENTS;
	return fragments_add(dissector->fragments, descent, end_if_incomplete(dissector, *descent));
}

/* A router changes none of what is hashed. It may fragment, and only then has IPv6 an id. */
static bool is_duplicate(struct dissector *dissector, const struct descent *descent)
{
	const struct payload *payload = &descent->payload;
	const struct csidreg_key ends[] = { payload->source, payload->destination };
	const uint64_t id = payload->source.id_type == CSIDREG_ID_IPV4 ? descent->id : 0;
	const uint64_t header =
		id << 32 | (uint64_t)payload->source_port << 16 | payload->destination_port;
	const uint64_t key = hash_more(hash_more(header, ends, sizeof ends), payload->bytes.data,
				       payload->bytes.size);
	const struct sighting *seen = recent_find(dissector->seen, key);

	if (seen && seen->frame >= dissector->first_remembered &&
	    time_apart(seen->time_ns, payload->time_ns) < DUPLICATE_NS)
		return true;
	*(struct sighting *)recent_add(dissector->seen, key) =
		(struct sighting){ payload->frame, payload->time_ns };
	return false;
}

static enum layer judge_signalling(struct dissector *dissector, const struct descent *descent)
{
	const struct payload *payload = &descent->payload;

	if (descent->is_cut) {
		dissector->signalling_cut_short++;
		return CUT_SHORT;
	}

	const uint8_t defect = first_message(*payload, payload->protocol).defect;

	if (defect == CSIDREG_DEFECT_HEADER || defect == CSIDREG_DEFECT_VERSION)
		return OTHER_VERSION;
	return is_duplicate(dissector, descent) ? DUPLICATE : SIGNALLING;
}

static void count_stray(struct dissector *dissector, enum csidreg_protocol protocol, uint16_t port)
{
	struct stray *stray = dissector->strays, *end = stray + dissector->stray_count;

	while (stray < end && (stray->protocol != protocol || stray->port != port))
		stray++;
	if (stray == end && dissector->stray_count < MAX_STRAYS)
		dissector->strays[dissector->stray_count++] = (struct stray){ protocol, port, 0 };
	if (stray < dissector->strays + MAX_STRAYS)
		stray->datagrams++;
}

/* A known type, lengths that all agree and an IE are more than other traffic has by chance. */
static void look_for_strays(struct dissector *dissector, const struct payload *payload)
{
	const size_t smallest = 13;

	for (enum csidreg_protocol protocol = CSIDREG_GTPV2;
	     payload->bytes.size >= smallest && protocol <= CSIDREG_PMIP; protocol++) {
		const struct csidreg_message message = first_message(*payload, protocol);

		if (!message.defect && csidreg_message_purpose(&message) != CSIDREG_PURPOSE_OTHER &&
		    (message.followed || message.whole.size == payload->bytes.size))
			count_stray(dissector, protocol,
				    message.response ? payload->source_port
						     : payload->destination_port);
	}
}

enum layer dissect(struct dissector *dissector, const struct frame *frame, struct payload *payload)
{
	struct descent descent = {
		.payload = { .frame = frame->number,
			     .time_ns = frame->time_ns,
			     .bytes = frame->bytes },
		.is_cut = frame->is_cut,
		.frames = 1,
	};
	enum layer layer = read_link(&descent, frame->link_type);

	for (size_t depth = 0; layer < SIGNALLING; depth++)
		layer = depth < MAX_LAYERS ? read_layer(dissector, &descent, layer) : BAD_HEADER;
	if (layer == SIGNALLING)
		layer = judge_signalling(dissector, &descent);
	if (layer == OTHER_PORT)
		look_for_strays(dissector, &descent.payload);
	if (layer == FOREIGN_LINK)
		dissector->foreign_link_type = frame->link_type;
	if (layer == CUT_SHORT &&
	    (!dissector->shortest_cut || frame->bytes.size < dissector->shortest_cut))
		dissector->shortest_cut = frame->bytes.size;
	dissector->frames++;
	dissector->frames_by_end[layer] += layer == HELD ? 0 : descent.frames;
	*payload = descent.payload;
	return layer;
}
