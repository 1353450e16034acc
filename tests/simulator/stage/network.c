#include "stage/network.h"

#include "stage/capture.h"
#include "stage/cast.h"
#include "stage/events.h"
#include "stage/ladder.h"

#include <string.h>

#define REMEMBERED_LOSSES 256

struct network {
	packet_receiver receive;
	FILE *capture;
	uint32_t loss, repetition, lateness; /* in percent */
	uint64_t cut_until[NODES][NODES];
	/* An agent's retransmission is a new packet, so it is known by its bytes. */
	const struct packet *lost[REMEMBERED_LOSSES];
	size_t losses;
};

static struct network network;

void network_begin(packet_receiver receive, FILE *capture)
{
	network = (struct network){ .receive = receive, .capture = capture };
	network.loss = below(8);
	network.repetition = below(8);
	network.lateness = below(12);
	if (capture)
		capture_begin(capture);
}

uint16_t well_known_port(enum type type)
{
	return is_pfcp(type) ? 8805 : 2123;
}

struct address network_source(const struct worker *worker, enum type type)
{
	const struct node *node = worker->node;
	const bool associates = type == ASSOCIATION_SETUP || type == ASSOCIATION_RELEASE;
	const bool as_function = !is_pfcp(type) || (associates && node->quirks & SEPARATE_ENTITY);

	return (struct address){ as_function ? node->address : node->source,
				 worker->port ?: well_known_port(type) };
}

void network_cut(const struct node *a, const struct node *b, uint64_t duration)
{
	network.cut_until[index_of(a)][index_of(b)] = world.now + duration;
	network.cut_until[index_of(b)][index_of(a)] = world.now + duration;
}

static uint32_t *activity_of(const struct packet *packet)
{
	static uint32_t of_nobody;
	const struct connection *connection =
		packet->transaction ? packet->transaction->request->message->connection : NULL;

	return connection ? &world.activity[subscriber_of(connection)] : &of_nobody;
}

static void arrive(void *subject)
{
	const struct packet *packet = subject;
	struct node *to = node_at(packet->destination);

	--*activity_of(packet);
	if (!to)
		return;
	if (world.now < network.cut_until[index_of(packet->from)][index_of(to)]) {
		ladder_packet(packet, to, true);
		return;
	}
	if (network.capture)
		capture_write(network.capture, packet);
	if (!network.receive(to, packet)) {
		ladder_packet(packet, to, true);
		return;
	}
	world.messages++;
	world.path_messages += is_probe(packet->type);
}

static bool was_lost(const struct packet *packet)
{
	if (packet->message || packet->lost_before)
		return packet->lost_before;
	for (size_t i = 0; i < REMEMBERED_LOSSES && network.lost[i]; i++) {
		const struct packet *lost = network.lost[i];

		if (lost->from == packet->from && lost->size == packet->size &&
		    memcmp(lost->bytes, packet->bytes, lost->size) == 0)
			return true;
	}
	return false;
}

void network_send(struct packet *packet)
{
	if (percent(network.loss) && !was_lost(packet)) {
		const struct node *to = node_at(packet->destination);

		packet->lost_before = true;
		if (!packet->message)
			network.lost[network.losses++ % REMEMBERED_LOSSES] = packet;
		if (to)
			ladder_packet(packet, to, true);
		return;
	}
	for (int copies = 1 + percent(network.repetition); copies; copies--) {
		++*activity_of(packet);
		schedule(between(1, percent(network.lateness) ? MAX_DELAY : 30), arrive, packet);
	}
}
