#include "report.h"

#include "memory.h"
#include "output/format.h"
#include "output/json.h"
#include "output/table.h"
#include "replay/skipped.h"

#include <inttypes.h>

#define SETS_SHOWN 4

/* The node at the other end of the failure's message. */
static struct csidreg_key peer_of(const struct failure *failure)
{
	const struct part *part = failure->part;
	struct csidreg_key peer =
		part->kind == SENDS ? part->step->payload.destination : part->step->payload.source;

	peer.node_type = (uint8_t)part->peer_type;
	return peer;
}

/* The sets that a set deletion names, to be freed. */
static struct csidreg_key *sets_of(const struct failure *failure, size_t *count)
{
	const struct csidreg_message message = step_message(failure->part->step);

	*count = 0;
	return failure->is_restart ? NULL : named_sets(&message, count);
}

static void add_cause_cell(struct table *table, const struct failure *failure)
{
	char text[SETS_SHOWN * CSIDREG_KEY_TEXT_SIZE + 1] = "";
	size_t count, used = 0;
	struct csidreg_key *sets = sets_of(failure, &count);

	for (size_t i = 0; i < count && i < SETS_SHOWN; i++)
		used += (size_t)snprintf(text + used, sizeof text - used, "%s%s", i ? " " : "",
					 KEY_TEXT(&sets[i]));
	if (failure->is_restart)
		table_cell(table, "restart");
	else if (count > SETS_SHOWN)
		table_cell(table, "%s and %zu more", text, count - SETS_SHOWN);
	else
		table_cell(table, "%s", text);
	free(sets);
}

static void print_nodes(const struct trace *trace)
{
	struct table *table = table_begin("NODE|>CONNECTIONS|>DELETED|>REFUSED");

	for (const struct node *node = STAILQ_FIRST(&trace->nodes); node;
	     node = STAILQ_NEXT(node, link)) {
		table_cell(table, "%s", KEY_TEXT(&node->key));
		table_cell(table, "%" PRIu64, node->connections);
		table_cell(table, "%" PRIu64, node->deleted);
		table_cell(table, "%" PRIu64, node->refused);
	}
	table_end(table);
}

static void print_failures(const struct result *result)
{
	struct table *table = table_begin(">FRAME|NODE|MESSAGE|>DELETED|FAILURE");

	for (size_t i = 0; i < result->failure_count; i++) {
		const struct failure *failure = &result->failures[i];
		const struct csidreg_key peer = peer_of(failure);

		table_cell(table, "%" PRIu64, failure->part->step->payload.frame);
		table_cell(table, "%s", KEY_TEXT(&failure->node->key));
		table_cell(table, "%s %s", failure->part->kind == SENDS ? "to" : "from",
			   KEY_TEXT(&peer));
		table_cell(table, "%zu", failure->victim_count);
		add_cause_cell(table, failure);
	}
	table_end(table);
}

static void print_victims(const struct result *result)
{
	struct table *table = table_begin(">FRAME|NODE|>ESTABLISHED|IMSI");

	for (size_t i = 0; i < result->failure_count; i++) {
		const struct failure *failure = &result->failures[i];

		for (size_t j = 0; j < failure->victim_count; j++) {
			table_cell(table, "%" PRIu64, failure->part->step->payload.frame);
			table_cell(table, "%s", KEY_TEXT(&failure->node->key));
			table_cell(table, "%" PRIu64, failure->victims[j]->payload.frame);
			table_cell(table, "%s", or_dash(failure->victims[j]->pdn->imsi));
		}
	}
	table_end(table);
}

void report_text(const struct trace *trace, const struct result *result, const struct dissector *dissector, bool list)
{
	print_skipped(dissector);
	print_field("Messages", "%s (%s retransmitted, %s malformed, %s for unknown connections)",
		    grouped_number(trace->messages).text,
		    grouped_number(trace->retransmissions).text,
		    grouped_number(trace->malformed).text, grouped_number(trace->unmatched).text);
	print_field("FQ-CSIDs", "%s", grouped_number(trace->fqcsids).text);
	print_field("Connections", "%s left at the end", grouped_number(result->connections).text);
	print_field("Deleted", "%s by failures", grouped_number(result->deleted).text);
	if (trace->node_count) {
		putchar('\n');
		print_nodes(trace);
	}
	if (result->failure_count) {
		putchar('\n');
		print_failures(result);
	}
	if (list && result->deleted) {
		putchar('\n');
		print_victims(result);
	}
}

static json_t *victims_json(const struct failure *failure)
{
	json_t *victims = json_array();

	for (size_t i = 0; i < failure->victim_count; i++)
		json_array_append_new(victims,
				      json_pack("{soso}", "frame",
						count_json(failure->victims[i]->payload.frame),
						"imsi", text_json(failure->victims[i]->pdn->imsi)));
	return victims;
}

static json_t *failure_json(const struct failure *failure, bool list)
{
	const struct payload *payload = &failure->part->step->payload;
	const struct csidreg_key peer = peer_of(failure);
	size_t count;
	struct csidreg_key *sets = sets_of(failure, &count);
	json_t *json =
		json_pack("{sososososbsbsososo*}", "frame", count_json(payload->frame), "time",
			  time_json(payload->time_ns), "node", key_json(&failure->node->key),
			  "peer", key_json(&peer), "sent", failure->part->kind == SENDS, "restart",
			  failure->is_restart, "sets", keys_json(sets, count), "deleted",
			  count_json(failure->victim_count), "connections",
			  list ? victims_json(failure) : NULL);

	free(sets);
	return json;
}

void report_json(const struct trace *trace, const struct result *result, const struct dissector *dissector, bool list)
{
	json_t *nodes = json_array(), *failures = json_array();

	for (const struct node *node = STAILQ_FIRST(&trace->nodes); node;
	     node = STAILQ_NEXT(node, link))
		json_array_append_new(nodes, json_pack("{sosososo}", "node", key_json(&node->key),
						       "connections", count_json(node->connections),
						       "deleted", count_json(node->deleted),
						       "refused", count_json(node->refused)));
	for (size_t i = 0; i < result->failure_count; i++)
		json_array_append_new(failures, failure_json(&result->failures[i], list));
	print_json(json_pack(
		"{sososososososososososo}", "messages", count_json(trace->messages), "fqcsids",
		count_json(trace->fqcsids), "connections", count_json(result->connections),
		"deleted", count_json(result->deleted), "retransmissions",
		count_json(trace->retransmissions), "malformed", count_json(trace->malformed),
		"unmatched", count_json(trace->unmatched), "nodes", nodes, "failures", failures, "frames", count_json(dissector->frames), "skipped", skipped_json(dissector)));
}
