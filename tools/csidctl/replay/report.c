#include "replay/report.h"

#include "output/json.h"
#include "output/table.h"
#include "replay/skipped.h"

#include <bsd/string.h>
#include <errno.h>
#include <inttypes.h>

#define SETS_SHOWN 4
#define NODES_SHOWN 8

/* The first failure, or the next; NULL after the last. It takes the reference to `previous`. */
static json_t *next_failure(const struct story *story, json_t *previous)
{
	if (!story->failures)
		return NULL;
	if (!previous)
		rewind(story->failures);
	json_decref(previous);
	return json_loadf(story->failures, JSON_DISABLE_EOF_CHECK, NULL);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared */
#define FOR_EACH_FAILURE(failure, story) \
	for (json_t *failure = NULL; ((failure) = next_failure(story, failure));)
/* NOLINTEND(bugprone-macro-parentheses) */

/* As a table shows it. */
static void add_member_cell(struct table *table, const json_t *object, const char *name)
{
	const json_t *member = json_object_get(object, name);

	if (json_is_integer(member))
		table_cell(table, "%" JSON_INTEGER_FORMAT, json_integer_value(member));
	else
		table_cell(table, "%s", json_string_value(member) ?: "-");
}

static void add_keys_cell(struct table *table, const json_t *keys, size_t shown)
{
	char text[NODES_SHOWN * CSIDREG_KEY_TEXT_SIZE] = "";
	const size_t count = json_array_size(keys);

	for (size_t i = 0; i < count && i < shown; i++) {
		strlcat(text, i ? " " : "", sizeof text);
		strlcat(text, json_string_value(json_array_get(keys, i)), sizeof text);
	}
	if (count > shown)
		table_cell(table, "%s and %zu more", text, count - shown);
	else
		table_cell(table, "%s", text);
}

static bool is_first_at_its_node(const struct end *end)
{
	FOR_EACH_END (other, end->leg->pdn)
		if (other->node == end->node && other->hold == HOLDS)
			return other == end;
	return false;
}

static json_t *left_json(const struct pdn *pdn)
{
	json_t *nodes = json_array();

	for (enum csidreg_node_type role = CSIDREG_MME; role < CSIDREG_NODE_TYPES; role++)
		FOR_EACH_END (end, pdn)
			if (end->node->key.node_type == role && is_first_at_its_node(end))
				json_array_append_new(nodes, key_json(&end->node->key));
	return json_pack("{sososbso}", "frame", count_json(pdn->frame), "imsi",
			 text_json(pdn->imsi), "taken_up", pdn->is_taken_up, "nodes", nodes);
}

static void print_nodes(const struct story *story)
{
	struct table *table = table_begin("NODE|>CONNECTIONS|>DELETED|>REFUSED");

	for (const struct node *node = STAILQ_FIRST(&story->nodes); node;
	     node = STAILQ_NEXT(node, link)) {
		table_cell(table, "%s", KEY_TEXT(&node->key));
		table_cell(table, "%" PRIu64, node->connections);
		table_cell(table, "%" PRIu64, node->deleted);
		table_cell(table, "%" PRIu64, node->refused);
	}
	table_end(table);
}

static void print_failures(const struct story *story)
{
	struct table *table = table_begin(">FRAME|NODE|MESSAGE|>DELETED|FAILURE");

	FOR_EACH_FAILURE (failure, story) {
		const json_t *sets = json_object_get(failure, "sets");

		add_member_cell(table, failure, "frame");
		add_member_cell(table, failure, "node");
		table_cell(table, "%s %s",
			   json_is_true(json_object_get(failure, "sent")) ? "to" : "from",
			   json_string_value(json_object_get(failure, "peer")));
		add_member_cell(table, failure, "deleted");
		if (json_array_size(sets))
			add_keys_cell(table, sets, SETS_SHOWN);
		else
			add_member_cell(table, failure, "cause");
	}
	table_end(table);
}

static void print_victims(const struct story *story)
{
	struct table *table = table_begin(">FRAME|NODE|>ESTABLISHED|IMSI");

	FOR_EACH_FAILURE (failure, story) {
		const json_t *victims = json_object_get(failure, "connections");

		for (size_t i = 0; i < json_array_size(victims); i++) {
			add_member_cell(table, failure, "frame");
			add_member_cell(table, failure, "node");
			add_member_cell(table, json_array_get(victims, i), "frame");
			add_member_cell(table, json_array_get(victims, i), "imsi");
		}
	}
	table_end(table);
}

static void print_left(const struct story *story)
{
	struct table *table = table_begin(">ESTABLISHED|IMSI|LEFT AT");

	for (const struct pdn *pdn = TAILQ_FIRST(&story->live); pdn; pdn = TAILQ_NEXT(pdn, link)) {
		json_t *left = left_json(pdn);

		add_member_cell(table, left, "frame");
		add_member_cell(table, left, "imsi");
		add_keys_cell(table, json_object_get(left, "nodes"), NODES_SHOWN);
		json_decref(left);
	}
	table_end(table);
}

static void report_text(const struct story *story, const struct dissector *dissector,
			bool lists_left)
{
	const struct {
		bool is_due;
		void (*print)(const struct story *story);
	} tables[] = {
		{ story->node_count, print_nodes },
		{ story->failures, print_failures },
		{ story->lists_victims && story->deleted, print_victims },
		{ lists_left && story->live_count, print_left },
	};

	print_skipped(dissector);
	print_field("Messages", "%s (%s retransmitted, %s malformed, %s for unknown connections)",
		    grouped_number(story->messages).text,
		    grouped_number(story->retransmissions).text,
		    grouped_number(story->malformed).text, grouped_number(story->unmatched).text);
	print_field("FQ-CSIDs", "%s", grouped_number(story->fqcsids).text);
	if (story->taken_up)
		print_field("Taken up", "%s that began before the capture",
			    grouped_number(story->taken_up).text);
	print_field("Connections", "%s left at the end", grouped_number(story->live_count).text);
	print_field("Deleted", "%s by failures", grouped_number(story->deleted).text);
	for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
		if (tables[i].is_due) {
			putchar('\n');
			tables[i].print(story);
		}
	}
}

/* The report is one object on one line, but its arrays need not fit in memory. */
static void print_part(const char *before, json_t *value, size_t flags)
{
	fputs(before, stdout);
	json_dumpf(value, stdout, flags);
	json_decref(value);
}

static void report_json(const struct story *story, const struct dissector *dissector,
			bool lists_left)
{
	json_t *nodes = json_array();
	const char *comma = "";

	for (const struct node *node = STAILQ_FIRST(&story->nodes); node;
	     node = STAILQ_NEXT(node, link))
		json_array_append_new(nodes, json_pack("{sosososo}", "node", key_json(&node->key),
						       "connections", count_json(node->connections),
						       "deleted", count_json(node->deleted),
						       "refused", count_json(node->refused)));
	/* clang-format off */
	print_part("{", json_pack("{so so so so so so so so so so so}",
		"messages", count_json(story->messages),
		"fqcsids", count_json(story->fqcsids),
		"connections", count_json(story->live_count),
		"deleted", count_json(story->deleted),
		"retransmissions", count_json(story->retransmissions),
		"malformed", count_json(story->malformed),
		"unmatched", count_json(story->unmatched),
		"taken_up", count_json(story->taken_up),
		"frames", count_json(dissector->frames),
		"skipped", skipped_json(dissector),
		"nodes", nodes), JSON_EMBED);
	/* clang-format on */
	fputs(", \"failures\": [", stdout);
	FOR_EACH_FAILURE (failure, story) {
		print_part(comma, json_incref(failure), 0);
		comma = ", ";
	}
	if (lists_left)
		fputs("], \"left\": [", stdout);
	for (const struct pdn *pdn = TAILQ_FIRST(&story->live); lists_left && pdn;
	     pdn = TAILQ_NEXT(pdn, link))
		print_part(pdn == TAILQ_FIRST(&story->live) ? "" : ", ", left_json(pdn), 0);
	puts("]}");
}

enum status print_report(const struct call *call, const struct story *story,
			 const struct dissector *dissector)
{
	if (story->failures && (fflush(story->failures) != 0 || ferror(story->failures)))
		return complain(STATUS_REFUSED, "cannot keep the list of failures: %s; set TMPDIR",
				strerror(errno));
	(call->json ? report_json : report_text)(story, dissector, option_value(call, "left"));
	return STATUS_DONE;
}
