#include "faults.h"

#include "cores/pfcp.h"
#include "cores/registry.h"
#include "cores/session.h"
#include "cores/worker.h"
#include "judge/audit.h"
#include "judge/judge.h"
#include "judge/tally.h"
#include "stage/cast.h"
#include "stage/events.h"
#include "stage/ladder.h"
#include "stage/network.h"

/* A node's faults are this far apart, so that none of its earlier messages is still under way. */
#define CALM SECONDS(22)
#define BRIEFLY between(100, SECONDS(4))
#define TOO_SHORT_FOR_PATH_FAILURE between(200, SECONDS(15))
#define SURE_OF_PATH_FAILURE SECONDS(150)
#define REOPENING SECONDS(5)

static bool only_visible;
static uint64_t over_at;

static void occupy(struct node *node, uint64_t duration)
{
	if (node->calm_at < world.now + duration + CALM)
		node->calm_at = world.now + duration + CALM;
	if (over_at < world.now + duration)
		over_at = world.now + duration;
}

uint64_t faults_over_at(void)
{
	return over_at;
}

static void revive(void *worker)
{
	ladder_note(((struct worker *)worker)->node, NULL, "has its worker back");
	worker_start(worker, false);
}

static void kill_worker(struct worker *worker)
{
	const uint64_t downtime = BRIEFLY;

	ladder_note(worker->node, NULL, "loses a worker");
	sessions_lose(worker, KILLED);
	worker_stop(worker);
	workers_rouse(worker->node);
	occupy(worker->node, downtime);
	schedule(downtime, revive, worker);
}

static bool kill_any_worker(struct node *node)
{
	if (node->make == FOREIGN)
		return false;
	kill_worker(any_worker(node));
	return true;
}

static bool fail_living_worker(struct node *node)
{
	struct worker *worker = any_worker(node);

	if (node->make == FOREIGN)
		return false;
	ladder_note(node, NULL, "declares a worker's failure");
	sessions_lose(worker, KILLED);
	worker->life = ++world.serial;
	csidreg_agent_fail(worker->agent, "simulated");
	workers_rouse(node);
	occupy(node, 0);
	return true;
}

static void die_in_mid_notice(void *subject)
{
	struct worker *worker = subject;

	if (!worker->dies_in_mid_notice)
		return;
	tally(FAULTS, "a worker is killed in mid-notice", 1);
	kill_worker(worker);
}

void fault_in_mid_notice(struct worker *worker)
{
	if (worker->dies_in_mid_notice && world.now <= over_at + SECONDS(10) &&
	    world.now >= worker->node->blind_until)
		schedule(0, die_in_mid_notice, worker);
}

static bool kill_and_kill_the_messenger(struct node *node)
{
	struct node *messenger = percent(50) ? node : any_node(SGW, NULL);
	struct worker *worker = any_worker(messenger);

	if (!worker || messenger->calm_at > world.now || !kill_any_worker(node))
		return false;
	worker->dies_in_mid_notice = true;
	return true;
}

void start_node(struct node *node)
{
	make_registry(node);
	for (size_t i = 0; i < node->worker_count; i++)
		worker_start(&node->workers[i], false);
	associate_all(node, false);
}

static void move_pod(struct node *node)
{
	if (node->quirks & IN_A_POD)
		node->source = readdress(node, node->source);
}

static void come_back(void *subject)
{
	struct node *node = subject;

	ladder_note(node, NULL, "starts");
	node->started_at = world.now;
	node->sequence = 0;
	move_pod(node);
	if (node->quirks & SEPARATE_ENTITY && percent(50))
		node->entity = node->source = readdress(node, node->entity);
	FOR_EACH_NODE (peer) {
		struct acquaintance *known = &peer->peers[index_of(node)];

		known->has_counter = known->has_heartbeat_stamp = known->has_setup_stamp = false;
		node->peers[index_of(peer)] = (struct acquaintance){ 0 };
	}
	start_node(node);
}

enum restart {
	OF_THE_PROGRAM,
	OF_THE_MACHINE,
	FROM_SCRATCH
};

static bool restart(struct node *node, enum restart kind, uint64_t downtime)
{
	const bool lower = kind == FROM_SCRATCH;
	const uint32_t later = (uint32_t)((world.now - node->started_at + downtime) / 1000) + 10;
	uint8_t counter = (uint8_t)(lower ? node->counter - between(1, 4) : node->counter + 1U);

	if (node->quirks & CONSTANT_COUNTER)
		counter = 0;
	ladder_note(node, NULL,
		    lower		     ? "is installed anew"
		    : kind == OF_THE_MACHINE ? "loses power"
					     : "stops");
	judge_restart(node, counter, lower);
	audit_outage(node, NULL, downtime);
	for (size_t i = 0; i < node->worker_count; i++) {
		sessions_lose(&node->workers[i], RESTARTED);
		worker_stop(&node->workers[i]);
	}
	if (kind != OF_THE_PROGRAM)
		lose_registry(node);
	node->counter = counter;
	node->stamp = lower ? node->stamp - 100000 : node->stamp + later;
	node->function_stamp = node->stamp - (node->quirks & EARLIER_FUNCTION_STAMP ? 2 : 0);
	occupy(node, downtime);
	schedule(downtime, come_back, node);
	return true;
}

static bool restart_program(struct node *node)
{
	return restart(node, OF_THE_PROGRAM, TOO_SHORT_FOR_PATH_FAILURE);
}

static bool reboot(struct node *node)
{
	return restart(node, OF_THE_MACHINE, TOO_SHORT_FOR_PATH_FAILURE);
}

static bool reinstall(struct node *node)
{
	return !only_visible && restart(node, FROM_SCRATCH, TOO_SHORT_FOR_PATH_FAILURE);
}

static bool stay_down(struct node *node)
{
	return restart(node, OF_THE_MACHINE, between(SECONDS(40), SURE_OF_PATH_FAILURE));
}

static void kill_first_worker(void *node)
{
	if (((struct node *)node)->workers[0].life)
		kill_worker(((struct node *)node)->workers);
}

static void reboot_briefly(void *subject)
{
	struct node *node = subject;

	for (size_t i = 0; i < node->worker_count; i++)
		if (!node->workers[i].life)
			return;
	restart(node, OF_THE_MACHINE, SECONDS(3));
}

/* Within a minute, the same sequence number and the same CSID name two different failures. */
static bool fail_reboot_and_fail(struct node *node)
{
	if (node->make != WITH_FEATURE)
		return false;
	for (size_t i = 0; i < node->worker_count; i++)
		node->workers[i].dies_in_mid_notice = false;
	restart(node, OF_THE_MACHINE, SECONDS(3));
	schedule(SECONDS(25), kill_first_worker, node);
	schedule(SECONDS(50), reboot_briefly, node);
	schedule(SECONDS(75), kill_first_worker, node);
	occupy(node, SECONDS(80));
	return true;
}

static void come_back_retaining(void *subject)
{
	struct node *node = subject;

	move_pod(node);
	node->sequence = 0;
	for (size_t i = 0; i < node->worker_count; i++)
		worker_start(&node->workers[i], true);
	associate_all(node, true);
}

/* TS 23.527 4.4: an SMF of a set keeps its sessions, and the stamp of its heartbeats. */
static bool restart_retaining(struct node *node)
{
	const uint64_t downtime = BRIEFLY;

	(void)node;
	node = any_node(SMF, NULL);
	if (node->calm_at > world.now)
		return false;
	ladder_note(node, NULL, "restarts, and keeps its sessions");
	for (size_t i = 0; i < node->worker_count; i++)
		worker_stop(&node->workers[i]);
	node->function_stamp += 5;
	occupy(node, downtime);
	schedule(downtime, come_back_retaining, node);
	return true;
}

static bool release_an_association(struct node *node)
{
	struct node *user_plane = node->user_planes[0];

	if (!user_plane || user_plane->calm_at > world.now ||
	    !node->peers[index_of(user_plane)].associated)
		return false;
	occupy(node, SECONDS(15));
	occupy(user_plane, SECONDS(15));
	release_association(node, user_plane);
	return true;
}

static bool cut(struct node *node, uint64_t duration)
{
	struct node *peer = node->role == SMF	     ? node->user_planes[0]
			    : node->role == UPF	     ? NULL
			    : node->role == SGW	     ? any_node(PGW, NULL)
			    : is_mobility_node(node) ? any_node(SGW, NULL)
			    : node->role == PGW	     ? node->user_planes[0]
						     : any_node(PGW, NULL);

	if (only_visible || !peer || peer->calm_at > world.now)
		return false;
	ladder_note(node, NULL, "is cut off from one neighbour");
	ladder_note(peer, NULL, "is that neighbour");
	network_cut(node, peer, duration);
	audit_outage(node, peer, duration);
	occupy(node, duration);
	occupy(peer, duration);
	if (duration >= SURE_OF_PATH_FAILURE) {
		judge_severance(node, peer, true);
		judge_severance(peer, node, true);
	}
	return true;
}

static bool cut_briefly(struct node *node)
{
	return cut(node, TOO_SHORT_FOR_PATH_FAILURE);
}

static bool cut_for_long(struct node *node)
{
	return cut(node, SURE_OF_PATH_FAILURE);
}

static bool remove_file(struct node *node)
{
	if (node->make == FOREIGN)
		return false;
	ladder_note(node, NULL, "has its registry removed, and put back");
	displace_registry(node);
	workers_rouse(node);
	occupy(node, 0);
	return true;
}

static void make_new_file(void *node)
{
	make_registry(node);
	workers_rouse(node);
}

static bool remove_file_and_daemon(struct node *node)
{
	const uint64_t absence = TOO_SHORT_FOR_PATH_FAILURE;

	if (node->make == FOREIGN || only_visible)
		return false;
	ladder_note(node, NULL, "loses its registry");
	node->blind_until = world.now + absence + REOPENING;
	judge_lost_registry(node);
	audit_outage(node, NULL, absence + REOPENING);
	lose_registry(node);
	workers_rouse(node);
	occupy(node, absence + REOPENING);
	schedule(absence, make_new_file, node);
	return true;
}

static const struct {
	const char *name;
	uint32_t percent;
	bool (*strike)(struct node *node);
} faults[] = {
	{ "a worker is killed", 20, kill_any_worker },
	{ "a worker declares its own failure", 4, fail_living_worker },
	{ "a worker is killed, and another is doomed", 12, kill_and_kill_the_messenger },
	{ "a node's program restarts", 9, restart_program },
	{ "a node reboots", 12, reboot },
	{ "a node comes back with lower counters", 7, reinstall },
	{ "a node stays down", 2, stay_down },
	{ "a node fails alike before and after a reboot", 3, fail_reboot_and_fail },
	{ "an SMF restarts and retains its sessions", 5, restart_retaining },
	{ "an association is released", 8, release_an_association },
	{ "a path is cut briefly", 6, cut_briefly },
	{ "a path fails", 3, cut_for_long },
	{ "a registry file is removed", 5, remove_file },
	{ "a registry is lost", 4, remove_file_and_daemon },
};

void faults_begin(bool visible_only)
{
	only_visible = visible_only;
	over_at = 0;
	tally(FAULTS, "a worker is killed in mid-notice", 0);
	for (size_t i = 0; i < LENGTH(faults); i++)
		tally(FAULTS, faults[i].name, 0);
}

void fault_at_random(void)
{
	struct node *node = &world.nodes[below(NODES)];
	size_t i = 0;

	for (uint32_t lot = below(100); lot >= faults[i].percent; i++)
		lot -= faults[i].percent;
	if (node->calm_at <= world.now && faults[i].strike(node))
		tally(FAULTS, faults[i].name, 1);
}

bool fault_at(const struct session *session)
{
	if (session->node->calm_at > world.now)
		return false;
	tally(FAULTS, "a handover's candidate or former node fails", 1);
	if (session->node->make == FOREIGN || percent(30))
		return reboot(session->node);
	kill_worker(session->worker);
	return true;
}
