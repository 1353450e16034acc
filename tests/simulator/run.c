#include "run.h"

#include "cores/access.h"
#include "cores/gateways.h"
#include "cores/pfcp.h"
#include "cores/registry.h"
#include "cores/service.h"
#include "cores/session.h"
#include "cores/transaction.h"
#include "cores/worker.h"
#include "faults.h"
#include "judge/audit.h"
#include "judge/judge.h"
#include "stage/cast.h"
#include "stage/events.h"
#include "stage/ladder.h"
#include "stage/network.h"
#include "subscribers.h"

#define FAULTS_IN_A_ROUND 8
#define SWEEP_INTERVAL SECONDS(100)
/* Long enough for a path to be given up, and for all that follows from it. */
#define QUIET SECONDS(165)

static void pass(uint64_t duration)
{
	const uint64_t end = world.now + duration;

	do
		workers_attend();
	while (!world.failed && events_step(end));
}

static bool are_neighbours(const struct node *a, const struct node *b)
{
	return controls(a, b) || (is_mobility_node(a) && b->role == SGW) ||
	       ((a->role == SGW || a->role == EPDG || a->role == TWAN) && b->role == PGW);
}

/* A node without agents probes its paths itself, and one with them has a daemon. */
static void do_chores(void *subject)
{
	struct node *node = subject;

	sweep_registry(node);
	world.stirred |= bit_of(node);
	if (node->make == FOREIGN)
		FOR_EACH_NODE (peer)
			if (are_neighbours(node, peer) || are_neighbours(peer, node))
				ask_node(node,
					 (struct message){ node->role == UPF || peer->role == UPF
								   ? HEARTBEAT
								   : ECHO,
							   .to = peer },
					 NULL);
	schedule(node->make == FOREIGN ? ECHO_INTERVAL : SWEEP_INTERVAL, do_chores, node);
}

static void build(uint64_t seed, const struct run_options *options)
{
	events_begin(seed);
	cast_draw(options->calm);
	ladder_begin(options->trace);
	network_begin(receive, options->capture);
	workers_begin(
		(struct worker_hooks){ session_tear_down, fault_in_mid_notice, adopt_update });
	audit_begin();
	faults_begin(options->calm);
	subscribers_begin();
	FOR_EACH_NODE (node) {
		node->serve = node->role == SGW	  ? serve_as_sgw
			      : node->role == PGW ? serve_as_pgw
			      : node->role == UPF ? serve_as_user_plane
						  : serve_as_access_node;
		start_node(node);
		schedule(below(ECHO_INTERVAL), do_chores, node);
	}
}

static void play_round(void)
{
	subscribers_wake();
	pass(SECONDS(15));
	subscribers_invite_faults(true);
	for (int i = 0; i < FAULTS_IN_A_ROUND && !world.failed; i++) {
		fault_at_random();
		pass(below(SECONDS(12)));
	}
	subscribers_invite_faults(false);
	while (!world.failed && world.now < faults_over_at() + SECONDS(15))
		pass(SECONDS(5));
	subscribers_rest();
	pass(QUIET);
	if (!subscribers_are_idle())
		judge_fail(NULL, 0, "the network does not come to rest");
	if (!world.failed)
		audit();
}

static const char *address_at(const struct connection *connection, uint32_t roles,
			      struct address_text *text)
{
	FOR_EACH_SESSION (session, connection)
		if (roles >> session->node->role & 1 && (session->serving || is_alive(session)) &&
		    (session == connection->access || !is_access_node(session->node) ||
		     !connection->access)) {
			*text = host_text(session->node->address);
			return text->text;
		}
	return "-";
}

static void write_live(FILE *file)
{
	const uint32_t gateways = 1U << SGW | 1U << PGW | 1U << UPF;

	for (size_t bearer = 0; bearer < BEARERS; bearer++)
		for (const struct connection *connection = world.connections; connection;
		     connection = connection->next) {
			const struct bearer_name name = bearer_name(bearer);
			struct address_text texts[3];
			bool held = false;

			if (connection->bearer != bearer)
				continue;
			FOR_EACH_SESSION (session, connection)
				held |= is_alive(session);
			if (held)
				fprintf(file, "%s\t%s\t%s\t%s\t%s\t%s\n", name.imsi, name.apn,
					is_whole(connection) && !connection->leaving ? "live"
										     : "stale",
					address_at(connection, ~gateways, &texts[0]),
					address_at(connection, 1U << SGW, &texts[1]),
					address_at(connection, 1U << PGW, &texts[2]));
		}
}

bool run(uint64_t seed, const struct run_options *options)
{
	build(seed, options);
	while (!world.failed && world.messages - world.path_messages < options->messages)
		play_round();
	if (options->live)
		write_live(options->live);
	FOR_EACH_NODE (node) {
		for (size_t i = 0; i < node->worker_count; i++)
			worker_stop(&node->workers[i]);
		lose_registry(node);
	}
	return !world.failed;
}
