#include "csidnode/lab.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BATCH 256

struct lab lab;

typedef void (*connection_visitor)(enum place place, const struct csidreg_connection *connection,
				   void *context);

/* csidnode's ids have the subscriber in their low half. */
static uint32_t number_of(const struct csidreg_connection *connection)
{
	const uint32_t number = (uint32_t)connection->id;

	if (number < 1 || number > lab.count)
		cr_assert_fail("%u is no subscriber", number);
	return number;
}

static void visit_connections(enum place place, const char *owner, connection_visitor visit,
			      void *context)
{
	const struct csidreg_filter filter = { .size = sizeof filter, .owner = owner };
	static struct csidreg_connection batch[BATCH];
	struct csidreg_listing *listing;
	int count;

	assert_result(csidreg_list_open(lab.nodes[place].reg, &filter, &listing), 0);
	while ((count = csidreg_list_next(listing, batch, BATCH)) > 0)
		for (int i = 0; i < count; i++)
			visit(place, &batch[i], context);
	assert_result(count, 0);
	csidreg_list_close(listing);
}

static unsigned expected_at(enum place place, const struct subscriber *subscriber)
{
	if (!subscriber->connected)
		return 0;
	if (place == UPF)
		return subscriber->access == SGW ? 2 : 1;
	if (place == MME)
		return subscriber->access != EPDG && subscriber->access != TWAN;
	return place == PGW || place == subscriber->access;
}

uint64_t lab_connections(enum place place)
{
	uint64_t count = 0;

	for (uint32_t number = 1; number <= lab.count; number++)
		count += expected_at(place, &lab.subscribers[number]);
	return count;
}

static void tally(enum place place, const struct csidreg_connection *connection, void *found)
{
	(void)place;
	((uint8_t *)found)[number_of(connection)]++;
}

/* It gives up only when nothing has changed for a long time. */
static void await_settled(enum place place)
{
	const uint64_t expected = lab_connections(place);
	struct csidreg_status before = { 0 };

	for (int idle = 0; !has_settled(&lab.nodes[place], expected); idle++) {
		const struct csidreg_status now = node_status(&lab.nodes[place]);

		if (now.connections != before.connections || now.pending != before.pending)
			idle = 0;
		if (now.connections < expected || idle == 6000)
			cr_assert_fail("%s has %lu connections, not %lu; %lu pending, %u notices",
				       lab.nodes[place].address, now.connections, expected,
				       now.pending, now.notices);
		before = now;
		usleep(10000);
	}
}

static void assert_model_holds(void)
{
	for (enum place place = 0; place < PLACES; place++)
		await_settled(place);
	for (enum place place = 0; place < PLACES; place++) {
		uint8_t *found = calloc(lab.count + 1, 1);

		visit_connections(place, NULL, tally, found);
		for (uint32_t number = 1; number <= lab.count; number++)
			if (found[number] != expected_at(place, &lab.subscribers[number]))
				cr_assert_fail("%s has subscriber %u %u times",
					       lab.nodes[place].address, number, found[number]);
		free(found);
	}
}

static void note_csid(enum place place, const struct csidreg_connection *connection, void *own)
{
	struct subscriber *subscriber = &lab.subscribers[number_of(connection)];
	uint16_t *csid = &subscriber->csids[place];

	for (size_t i = 0; place == UPF && i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_NEIGHBOUR &&
		    connection->sets[i].node_id[3] == SGW + 1)
			csid = &subscriber->sgw_u_csid;
	*csid = ((const struct csidreg_key *)own)->csid;
}

/* From who owns each connection and what that worker printed, not from the sets that it is in. */
static void note_csids(void)
{
	for (enum place place = 0; place < PLACES; place++) {
		for (unsigned number = 1; number <= WORKERS; number++) {
			struct worker worker = node_worker(&lab.nodes[place], number);

			visit_connections(place, worker.name, note_csid, &worker.own);
		}
	}
}

/* For the subscribers from one percentage to another. */
static void attach(const char *verb, uint32_t from, uint32_t to, enum place access)
{
	const uint32_t first = lab.count * from / 100 + 1, last = lab.count * to / 100;

	if (access == EPDG || access == TWAN)
		node_job(&lab.nodes[access], verb, first, last, NULL);
	else
		node_job(&lab.nodes[MME], verb, first, last, &lab.nodes[access]);
	for (uint32_t number = first; number <= last; number++) {
		lab.subscribers[number].connected = true;
		lab.subscribers[number].access = (uint8_t)access;
	}
}

static void name_nodes(bool capture)
{
	const struct csidreg_settings small = { .size = sizeof small,
						.capacity = lab.count / 4,
						.set_capacity = 1024,
						.node_id_capacity = 1 };
	char name[32];

	for (enum place place = 0; place < PLACES; place++) {
		struct node *node = &lab.nodes[place];

		*node = node_at(place <= UPF ? CSIDREG_MME + place : CSIDREG_SGW,
				(uint8_t)(place + 1));
		snprintf(name, sizeof name, "%u.pcap", place);
		node->capture = capture ? scratch_path(name) : NULL;
		if (place <= UPF)
			continue;
		snprintf(name, sizeof name, "%u.registry", place);
		node->registry = scratch_path(name);
		assert_result(csidreg_create(node->registry, &small), 0);
	}
}

static void start_nodes(void)
{
	struct node *nodes = lab.nodes;
	const char *pgw = nodes[PGW].address, *upf = nodes[UPF].address;
	char capacity[16];

	snprintf(capacity, sizeof capacity, "%u", 5 * lab.count);
	start_daemon(ARGV("--capacity", capacity));
	node_start(&nodes[UPF], NULL);
	node_start(&nodes[PGW], ARGV("--upf", upf));
	node_start(&nodes[SGW], ARGV("--upf", upf));
	node_start(&nodes[SECOND_SGW], NULL);
	node_start(&nodes[PLAIN_SGW], ARGV("--no-feature"));
	node_start(&nodes[PMIP_SGW], ARGV("--pmip"));
	node_start(&nodes[MME], ARGV("--sgw", nodes[SGW].address, "--pgw", pgw));
	node_start(&nodes[EPDG], ARGV("--pgw", pgw, "--pmip"));
	node_start(&nodes[TWAN], ARGV("--pgw", pgw));
}

void lab_start(uint32_t count, bool capture)
{
	const char *wanted = getenv("LAB_SUBSCRIBERS");

	lab.count = wanted ? (uint32_t)strtoul(wanted, NULL, 10) : count;
	lab.subscribers = calloc(lab.count + 1, sizeof *lab.subscribers);
	name_nodes(capture);
	start_nodes();

	node_command(&lab.nodes[PGW], "losing", "lose 3");
	attach("connect", 0, 55, SGW);
	attach("connect", 55, 65, PLAIN_SGW);
	attach("connect", 65, 75, PMIP_SGW);
	attach("connect", 75, 95, EPDG);
	attach("connect", 95, 100, TWAN);
	assert_model_holds();
	note_csids();

	attach("relocate", 0, 10, SECOND_SGW);
	attach("relocate", 10, 12, PLAIN_SGW);
	attach("relocate", 55, 57, SGW);
	assert_model_holds();
	note_csids();
}

static void disconnect(enum place place, const struct csidreg_connection *connection, void *count)
{
	struct subscriber *subscriber = &lab.subscribers[number_of(connection)];

	(void)place;
	*(unsigned *)count += subscriber->connected;
	subscriber->connected = false;
}

/* Whether a set deletion for it has reached the node, as against a release of each connection. */
static bool has_heard_of(enum place place, const struct csidreg_key *failed)
{
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;
	struct csidreg_key key;

	while (csidreg_event_next(lab.nodes[place].reg, &cursor, &event) > 0) {
		if (event.cause != CSIDREG_CAUSE_PEER_FAILURE || !event.sets)
			continue;
		assert_result(csidreg_event_keys(lab.nodes[place].reg, event.number, &key, 1), 1);
		key.node_type = failed->node_type;
		if (csidreg_key_compare(&key, failed) == 0)
			return true;
	}
	return false;
}

#define AT(place) (1U << (place))
#define SGWS (AT(SGW) | AT(SECOND_SGW) | AT(PMIP_SGW))

void lab_fail_each(void)
{
	static const struct {
		enum place place, deaf; /* the second loses the first set deletion that it gets */
		uint32_t hearers;
	} failures[] = {
		{ MME, SGW, SGWS | AT(PGW) | AT(UPF) },
		{ SGW, MME, AT(MME) | AT(PGW) | AT(UPF) },
		{ PGW, EPDG, SGWS | AT(MME) | AT(EPDG) | AT(TWAN) | AT(UPF) },
		{ EPDG, UPF, AT(PGW) | AT(UPF) },
		{ UPF, PGW, AT(SGW) | AT(PGW) },
		{ TWAN, PGW, AT(PGW) | AT(UPF) },
		{ SECOND_SGW, PGW, AT(MME) | AT(PGW) | AT(UPF) },
		{ PMIP_SGW, PGW, AT(MME) | AT(PGW) | AT(UPF) },
		{ PLAIN_SGW, MME, 0 },
	};

	for (size_t i = 0; i < sizeof failures / sizeof *failures; i++) {
		const enum place place = failures[i].place;
		const struct node *deaf = &lab.nodes[failures[i].deaf];
		const size_t losses = count_in_file(deaf->log, "lost a datagram");
		unsigned count = 0, number = 1;
		struct worker victim;

		/* On a busy machine a worker may have got no connection at all. */
		do {
			victim = node_worker(&lab.nodes[place], ++number);
			visit_connections(place, victim.name, disconnect, &count);
		} while (!count && number < WORKERS);
		cr_assert_gt(count, 0);
		lab.failed[place] = victim.own;
		node_command(deaf, "losing", "lose 1");
		kill_worker(&lab.nodes[place], number);
		assert_model_holds();

		cr_assert_eq(count_in_file(deaf->log, "lost a datagram"), losses + 1);
		for (enum place other = 0; other < PLACES; other++)
			cr_assert_eq(has_heard_of(other, &victim.own),
				     (failures[i].hearers & AT(other)) != 0, "failure %zu at %s", i,
				     lab.nodes[other].address);
		cr_log_info("%s at %s took %u connections with it; %lu are left", victim.name,
			    lab.nodes[place].address, count, lab_connections(PGW));
	}
}

void lab_stop(void)
{
	assert_model_holds();
	assert_sound();
	for (enum place place = 0; place < PLACES; place++) {
		node_stop(&lab.nodes[place]);

		char *errors = read_file(lab.nodes[place].errors, NULL);

		cr_assert(!*errors, "%s complained: %.2000s", lab.nodes[place].address, errors);
		free(errors);
	}
}
