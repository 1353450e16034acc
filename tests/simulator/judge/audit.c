#include "judge/audit.h"

#include "judge/judge.h"
#include "judge/tally.h"
#include "stage/events.h"

#include <csidreg/csidreg.h>

/* From a session's end until the last copy of the notice about it. */
#define NOTICE_TIME (SECONDS(10) + AGENT_ATTEMPTS * AGENT_TIMEOUT)

enum kind {
	OWED,
	NO_FEATURE,
	HIDDEN_RESTART,
	NEWS_LOST,
	MID_PROCEDURE,
	REGISTRY_LOST,
	UNDER_ISR,
	JOINED_LATE,
	OVERTAKEN,
	HELD
};

static const char *const kind_names[HELD] = {
	[NO_FEATURE] = "no feature",	   [HIDDEN_RESTART] = "hidden restart",
	[NEWS_LOST] = "news lost",	   [MID_PROCEDURE] = "in mid-procedure",
	[REGISTRY_LOST] = "registry lost", [UNDER_ISR] = "under ISR",
	[JOINED_LATE] = "joined late",	   [OVERTAKEN] = "overtaken",
};

struct outage {
	const struct outage *next;
	uint32_t nodes;
	uint64_t from, until;
};

static const struct outage *outages;

void audit_begin(void)
{
	outages = NULL;
}

void audit_outage(const struct node *a, const struct node *b, uint64_t duration)
{
	struct outage *outage = allocate(sizeof *outage);

	*outage = (struct outage){ outages, bit_of(a) | bit_of(b ?: a), world.now,
				   world.now + duration };
	outages = outage;
}

static bool notice_met_outage(const struct session *session, const struct session *partner)
{
	const uint32_t path = bit_of(session->node) | bit_of(partner->node);

	for (const struct outage *outage = outages; outage; outage = outage->next)
		if (!(outage->nodes & ~path) && outage->until >= partner->ended_at &&
		    outage->from <= partner->ended_at + NOTICE_TIME)
			return true;
	return false;
}

static bool is_served_by(const struct session *session, const struct session *peer)
{
	for (enum side side = 0; side < OTHER; side++)
		if (peer_of(session, side) == peer)
			return true;
	return false;
}

static bool stands(const struct session *session)
{
	for (enum side side = 0; side < OTHER; side++) {
		const struct link *link = &session->links[side];

		if (link->peer &&
		    (link->severed || !is_alive(link->peer) || !is_served_by(link->peer, session)))
			return false;
	}
	return is_alive(session);
}

bool is_whole(const struct connection *connection)
{
	FOR_EACH_SESSION (session, connection)
		if (session->serving && !stands(session))
			return false;
	return connection->access;
}

static bool has_feature(const struct session *session)
{
	return session && session->node->make == WITH_FEATURE;
}

/* TS 23.007: a gateway has FQ-CSIDs for a connection only if a GTP neighbour has shown its own. */
static bool uses_feature(const struct session *session)
{
	return has_feature(session) &&
	       ((session->node->role != SGW && session->node->role != PGW) ||
		has_feature(peer_of(session, ACCESS)) || has_feature(peer_of(session, ANCHOR)));
}

static bool is_released_one_by_one(const struct session *lost)
{
	return lost->node->quirks & RELEASES_THE_LOST && !lost->lost_twice;
}

/* A node without its registry passes no FQ-CSID on. */
static bool had_a_blind_node(const struct connection *connection)
{
	FOR_EACH_SESSION (session, connection)
		if (session->forgotten)
			return true;
	return false;
}

/* TS 29.244 7.5: a user plane gives its FQ-CSID in the Establishment Response, or never. */
static bool joined_late(const struct session *session, const struct session *partner)
{
	const struct session *user = session->node->role == UPF ? session : partner;
	const struct session *control = user == session ? partner : session;

	return user->node->role == UPF &&
	       (user->unoffered || control->procedure != user->procedure) &&
	       !(partner == control && is_released_one_by_one(partner));
}

/* Why the session has not followed its partner, which has ended. */
static enum kind why_untold(const struct session *session, const struct session *partner)
{
	if (partner->ending == RESTARTED) {
		if (session->node->make == FOREIGN)
			return NO_FEATURE;
		return partner->restart_hidden_from & bit_of(session->node) ? HIDDEN_RESTART : OWED;
	}
	if (partner->forgotten ||
	    (partner->ending == KILLED && had_a_blind_node(session->connection)))
		return REGISTRY_LOST;
	if (partner->ending == KILLED && !is_released_one_by_one(partner) &&
	    !(uses_feature(session) && uses_feature(partner)))
		return NO_FEATURE;
	if (partner->ending == KILLED && joined_late(session, partner))
		return JOINED_LATE;
	if (partner->ending == TORN_DOWN && partner->node->role == MME &&
	    session->connection->overtaken)
		return OVERTAKEN;
	return notice_met_outage(session, partner) ? NEWS_LOST : OWED;
}

static enum kind kind_of(const struct session *session, const struct session **partner)
{
	enum kind kind = HELD;

	if (session->forgotten)
		return REGISTRY_LOST;
	if (session->unsettled)
		return MID_PROCEDURE;
	for (enum side side = 0; side < OTHER; side++) {
		const struct link *link = &session->links[side];
		enum kind here;

		if (!link->peer || (is_alive(link->peer) && !link->severed))
			continue;
		if (side <= SECOND
			    ? session->shared
			    : side == ANCHOR && link->peer->shared && link->peer->ending == KILLED)
			here = UNDER_ISR;
		else if (link->severed)
			here = session->node->make == FOREIGN ? NO_FEATURE : OWED;
		else if (session->farewell && !session->farewell->served)
			here = NEWS_LOST;
		else
			here = why_untold(session, link->peer);
		*partner = link->peer;
		if (here == OWED)
			return OWED;
		kind = here;
	}
	return kind == HELD && session->farewell && !session->farewell->served ? NEWS_LOST : kind;
}

static void audit_connection(struct connection *connection)
{
	const bool whole = is_whole(connection) && !connection->leaving;
	const struct session *held = NULL;
	bool explained = false;

	FOR_EACH_SESSION (session, connection) {
		const struct session *partner = NULL;

		if (!is_alive(session) || (whole && session->serving))
			continue;

		const enum kind kind = kind_of(session, &partner);

		if (kind == OWED)
			judge_fail(connection, 0, "%s holds a connection that is dead at %s",
				   session->node->name, partner->node->name);
		else if (kind != HELD)
			tally(LEFT_BEHIND, kind_names[kind], !session->counted);
		session->counted |= kind != HELD;
		explained |= kind != HELD;
		held = session;
	}
	if (held && !explained)
		judge_fail(connection, 0, "%s holds a dead connection, for no known reason",
			   held->node->name);
}

static void audit_entry(const struct node *node, const struct csidreg_connection *entry)
{
	const struct session *latest = NULL;

	for (const struct session *session = world.sessions; session; session = session->next) {
		if (session->node != node || session->id != entry->id)
			continue;
		if (is_alive(session) && entry->state == CSIDREG_LIVE)
			return;
		latest = latest ?: session;
	}
	judge_fail(latest ? latest->connection : NULL, bit_of(node),
		   "the registry of %s keeps the id %ju, which is %s", node->name,
		   (uintmax_t)entry->id,
		   entry->state == CSIDREG_LIVE ? "no session of the core's" : "still pending");
}

static void audit_registry(const struct node *node)
{
	struct csidreg *reg = csidreg_agent_registry(node->workers[0].agent);
	struct csidreg_listing *listing = NULL;
	struct csidreg_connection entry;
	struct csidreg_check_report report;
	struct csidreg_status status;

	if (!reg || csidreg_list_open(reg, NULL, &listing) < 0 ||
	    csidreg_status(reg, &status) < 0 || csidreg_check(reg, &report, NULL, NULL) < 0)
		judge_fail(NULL, bit_of(node), "%s has no registry: %s", node->name,
			   csidreg_error());
	else if (report.faults || status.notices)
		judge_fail(NULL, bit_of(node), "the registry of %s has %ju faults and %u notices",
			   node->name, (uintmax_t)report.faults, status.notices);
	while (listing && csidreg_list_next(listing, &entry, 1) > 0)
		audit_entry(node, &entry);
	csidreg_list_close(listing);
}

void audit(void)
{
	for (struct connection *connection = world.connections; connection;
	     connection = connection->next)
		audit_connection(connection);
	FOR_EACH_NODE (node)
		if (node->make != FOREIGN)
			audit_registry(node);
}
