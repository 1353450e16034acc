#include "stage/ladder.h"

#include "stage/cast.h"
#include "stage/events.h"

#include <string.h>

/* Lines up to a connection's last, and after it. */
#define SHOWN_BEFORE 32
#define SHOWN_AFTER 8
#define CLOSE SECONDS(10)

struct line {
	const struct line *earlier;
	uint64_t time;
	const struct node *node; /* of a packet, its recipient */
	const struct connection *connection;
	const struct packet *packet;
	const char *text;
	bool routine; /* an echo or heartbeat that says nothing new */
};

static const char *const flag_names[] = { "F-TEID",	   "HI",      "OI",	"SI",	 "ISR",
					  "location",	   "Node-ID", "retain", "PSDBU", NULL,
					  "access-changed" };

static const char *const quirk_names[] = {
	"unspecified-F-TEID",	  "mapped-F-TEID",
	"dual-stack-F-TEID",	  "relays",
	"constant-counter",	  "behind-NAT",
	"names-its-source",	  "in-a-pod",
	"separate-entity",	  "named-by-FQDN",
	"earlier-function-stamp", "stamps-sessions",
	"loses-its-clock",	  "waits-for-association",
	"names-by-bearer",	  "names-late",
	"names-no-responses",	  "hides-repeats",
	"always-forgets",	  "releases-the-lost",
	"answers-echoes-itself",  "mapped-socket",
	"tears-down-slowly",	  "PRN",
	"leaves-updates",
};

static const struct line *latest;
static bool tracing;
static uint64_t last_probe[NODES][NODES];

void ladder_begin(bool trace)
{
	latest = NULL;
	tracing = trace;
	memset(last_probe, 0, sizeof last_probe);
}

static void print_names(FILE *file, uint32_t mask, const char *const *names, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (mask >> i & 1 && names[i])
			fprintf(file, " %s", names[i]);
}

static uint64_t number_in(struct value value)
{
	uint64_t number = 0;

	for (size_t i = 0; i < value.size; i++)
		number = number << 8 | value.bytes[i];
	return number;
}

static struct value recovery_in(const struct packet *packet)
{
	return packet_find(packet, is_pfcp(packet->type) ? PFCP_RECOVERY : IE_RECOVERY, 0);
}

static struct value fqcsid_in(const struct packet *packet, size_t index)
{
	return packet_find(packet, is_pfcp(packet->type) ? PFCP_FQ_CSID : IE_FQ_CSID, index);
}

static void print_fqcsid(FILE *file, struct value value)
{
	const size_t id_size = value.size && value.bytes[0] >> 4 == 1 ? 16 : 4;

	if (value.size < 3 + id_size || !(value.bytes[0] & 0x0f)) {
		fputs(" [erase]", file);
		return;
	}

	const uint8_t *tail = value.bytes + id_size - 1;
	const struct node *node =
		node_at((struct address){ (uint16_t)number_in((struct value){ tail, 2, 0 }), 0 });

	fprintf(file, " [%s", node ? node->name : "?");
	for (size_t i = 1; i <= (value.bytes[0] & 0x0fU); i++)
		fprintf(file, "/%ju", (uintmax_t)number_in((struct value){ tail + 2 * i, 2, 0 }));
	fputc(']', file);
}

static void print_packet(FILE *file, const struct packet *packet, const struct node *to)
{

	const struct value recovery = recovery_in(packet);
	struct value value;

	fprintf(file, "%-5s -> %-5s %s %s #%u", packet->from->name, to->name,
		type_name(packet->type), packet->response ? "Response" : "Request",
		packet_sequence(packet));
	if (packet->source.host != packet->from->address)
		fprintf(file, " from .%u", packet->source.host);
	if (packet->destination.host != to->address)
		fprintf(file, " to .%u", packet->destination.host);
	if (packet_cause_number(packet))
		fprintf(file, " cause %u", packet_cause_number(packet));
	if (packet->message)
		print_names(file, packet->message->flags, flag_names, LENGTH(flag_names));
	if (packet->message && packet->message->anchor && !packet->response)
		fputs(" PGW-TEID", file);
	if (recovery.bytes)
		fprintf(file, " recovery %ju", (uintmax_t)number_in(recovery));
	for (size_t i = 0; (value = fqcsid_in(packet, i)).bytes; i++)
		print_fqcsid(file, value);
}

static void print_line(FILE *file, const struct line *line, const struct connection *subject)
{
	fprintf(file, "%9.3f  ", (double)line->time / 1000);
	if (line->packet)
		print_packet(file, line->packet, line->node);
	else if (line->node)
		fprintf(file, "%s", line->node->name);
	if (line->text)
		fprintf(file, "%s%s", line->node ? " " : "", line->text);
	if (line->connection && line->connection != subject)
		fprintf(file,
			subject && subject->bearer == line->connection->bearer
				? " (another connection of bearer %zu)"
				: " (bearer %zu)",
			line->connection->bearer);
	fputc('\n', file);
}

static void add(struct line line)
{
	struct line *kept = allocate(sizeof *kept);

	line.earlier = latest;
	line.time = world.now;
	*kept = line;
	latest = kept;
	if (tracing)
		print_line(stdout, kept, NULL);
}

void ladder_packet(const struct packet *packet, const struct node *to, bool lost)
{
	struct line line = { .node = to, .packet = packet, .text = lost ? "LOST" : NULL };

	if (packet->transaction)
		line.connection = packet->transaction->request->message->connection;
	if (is_probe(packet->type)) {
		uint64_t *last = &last_probe[index_of(to)][index_of(packet->from)];
		const uint64_t news = number_in(recovery_in(packet)) + 1;

		line.routine = lost || *last == news;
		if (!lost)
			*last = news;
	}
	add(line);
}

void ladder_note(const struct node *node, const struct connection *connection, const char *text)
{
	add((struct line){ .node = node, .connection = connection, .text = text });
}

/* Whether the connection's messages had the first FQ-CSID of a set deletion. */
static bool names_a_set_of(const struct packet *deletion, const struct line *last)
{
	const struct value set = fqcsid_in(deletion, 0);
	const size_t size = set.size - (is_pfcp(deletion->type) ? 2 : 1);
	struct value own;

	for (const struct line *line = last; line && set.size > 2; line = line->earlier)
		for (size_t i = 0; line->packet && line->connection == last->connection &&
				   (own = fqcsid_in(line->packet, i)).bytes;
		     i++)
			if (own.size > size && memcmp(own.bytes + 1, set.bytes + 1, size) == 0)
				return true;
	return !set.size || (set.bytes[0] & 0x0f) > 1;
}

static bool concerns(const struct line *line, const struct line *last, uint32_t nodes)
{
	const struct packet *packet = line->packet;
	const struct connection *connection = last ? last->connection : NULL;
	const bool close =
		!last || (line->time + CLOSE > last->time && line->time < last->time + CLOSE);

	if (connection && line->connection && line->connection->bearer == connection->bearer)
		return line->connection == connection || close;
	if (line->routine || (line->node && !(nodes & bit_of(line->node))) ||
	    (packet && !(nodes & bit_of(packet->from))))
		return false;
	if (last && packet && (packet->type == DELETE_SET || packet->type == SET_DELETION))
		return !packet->response && names_a_set_of(packet, last);
	return !line->connection || (close && packet && packet->message && !line->text &&
				     packet->message->flags & RECOVERY);
}

static void print_lines(FILE *file, const struct connection *connection, uint32_t nodes)
{
	const struct line *shown[SHOWN_AFTER + SHOWN_BEFORE];
	const struct line *last = connection ? latest : NULL, *line = latest;
	size_t count = 0;

	while (last && last->connection != connection)
		last = last->earlier;
	for (; last && line != last; line = line->earlier) {
		if (!concerns(line, last, nodes))
			continue;
		if (count == SHOWN_AFTER)
			memmove(shown, shown + 1, --count * sizeof(const struct line *));
		shown[count++] = line;
	}
	for (const size_t most = count + SHOWN_BEFORE; line && count < most; line = line->earlier)
		if (concerns(line, last, nodes))
			shown[count++] = line;
	while (count)
		print_line(file, shown[--count], connection);
}

void ladder_print(FILE *file, const struct connection *connection, uint32_t nodes)
{
	static const char *const makes[] = { "", " without-the-feature", " foreign" };

	for (const struct line *line = latest; connection && line; line = line->earlier)
		if (line->connection == connection && line->packet)
			nodes |= bit_of(line->node) | bit_of(line->packet->from);
	FOR_EACH_NODE (node)
		if (nodes & bit_of(node)) {
			fprintf(file, "  %-5s at %s, %zu worker%s:%s", node->name,
				host_text(node->address).text, node->worker_count,
				node->worker_count == 1 ? "" : "s", makes[node->make]);
			print_names(file, node->quirks, quirk_names, LENGTH(quirk_names));
			fputc('\n', file);
		}
	print_lines(file, connection, nodes);
}
