/* The flows of TS 23.401 5.3, 5.5 and 5.10, TS 23.402 7 and 8, and TS 29.244 5.22. */
#include "procedures.h"

#include "cores/access.h"
#include "cores/gateways.h"
#include "cores/service.h"
#include "cores/session.h"
#include "cores/transaction.h"
#include "cores/worker.h"
#include "judge/judge.h"
#include "stage/cast.h"
#include "stage/events.h"

static struct session *session_at(const struct connection *connection, enum role role)
{
	FOR_EACH_SESSION (session, connection)
		if (session->node->role == role && is_alive(session) && session->serving &&
		    session->worker->life)
			return session;
	return NULL;
}

static struct session *sgsn_of(const struct session *mme)
{
	return peer_of(peer_of(mme, ANCHOR), SECOND);
}

/* The subscriber turns to a node. False if that is down. */
static bool turn_to(struct motion *motion, struct node *node)
{
	struct connection *connection = motion->connection;

	if (!worker_for(node, connection)->life) {
		judge_disturbance(connection);
		return false;
	}
	if (!connection->access || connection->access->node != node)
		connection->target = session_open(node, connection, new_id(node, connection));
	return true;
}

/* Now and then, one of the nodes that an attach needs has no resources. */
static void plan_refusal(struct connection *connection, struct node *sgw, struct node *pgw)
{
	struct node *const candidates[] = {
		sgw, pgw->role == PGW ? pgw : NULL,
		sgw && sgw->user_planes[0] == sgw->user_planes[1] ? sgw->user_planes[0] : NULL,
		pgw->user_planes[0] == pgw->user_planes[1] ? pgw->user_planes[0] : NULL
	};

	if (percent(15))
		connection->refuser = candidates[below(LENGTH(candidates))];
	connection->leaving = connection->refuser;
}

/*
 * TS 23.401 5.3.2.1: the old node hears of a new attach from the HSS, and deletes its sessions.
 * With `spared`, one session is left for the new request to collide with.
 */
static void abandon(const struct motion *motion, const struct session *spared)
{
	if (!motion->abandoned)
		return;
	motion->abandoned->leaving = true;
	FOR_EACH_SESSION (session, motion->abandoned)
		if (is_alive(session) && is_access_node(session->node)) {
			if (spared && peer_of(session, ANCHOR) == spared)
				session_end(session, DROPPED);
			else
				access_depart(
					session,
					WITH_ENDPOINT | (sgsn_of(session) ? ISR : 0) |
						(sgsn_of(session) == session ? 0 : OPERATION));
		}
}

static void attach_to_lte(struct motion *motion)
{
	struct connection *connection = motion->connection;
	struct node *pgw = any_node(PGW, NULL);
	struct session *stale = motion->sgw->by_bearer[connection->bearer];
	const bool collides = stale && worker_for(motion->mme, connection)->life && percent(70);

	abandon(motion, collides ? stale : NULL);
	plan_refusal(connection, motion->sgw, pgw);
	if (!turn_to(motion, motion->mme))
		return;

	const struct transaction *creation =
		access_create(connection->target, motion->sgw, pgw, NULL, 0);

	if (collides)
		stale->farewell = creation;
}

static struct node *any_wifi_gateway(void)
{
	return any_node(percent(60) ? EPDG : TWAN, NULL);
}

static void attach_to_wifi(struct motion *motion)
{
	struct node *pgw = any_node(PGW, NULL);

	abandon(motion, NULL);
	plan_refusal(motion->connection, NULL, pgw);
	if (turn_to(motion, any_wifi_gateway()))
		access_create(motion->connection->target, pgw, pgw, NULL, 0);
}

static void attach_to_5g(struct motion *motion)
{
	struct node *smf = any_node(SMF, NULL);

	abandon(motion, NULL);
	plan_refusal(motion->connection, NULL, smf);
	if (turn_to(motion, smf))
		access_establish(motion->connection->target);
}

static void request_service(struct motion *motion)
{
	static const struct {
		enum type type;
		uint32_t flags;
	} requests[] = { { MODIFY_BEARER, 0 },
			 { MODIFY_BEARER, LOCATION },
			 { MODIFY_BEARER, WITH_ENDPOINT },
			 { MODIFY_ACCESS_BEARERS, 0 },
			 { RELEASE_ACCESS_BEARERS, 0 } };
	struct session *session = motion->connection->access, *sgsn = sgsn_of(session);
	const size_t i = below(sgsn || session->node->role == SGSN ? 3 : LENGTH(requests));

	access_ask(is_alive(sgsn) && percent(50) ? sgsn : session, ANCHOR, requests[i].type,
		   requests[i].flags | (sgsn ? ISR : 0));
}

static void ask_from(const struct motion *motion, enum role role, enum type type)
{
	struct session *session = session_at(motion->connection, role);

	if (session && peer_of(session, ACCESS))
		ask(session, (struct message){ type, .target = peer_of(session, ACCESS) }, NULL,
		    NULL);
}

static void page(struct motion *motion)
{
	ask_from(motion, SGW, DOWNLINK_DATA);
}

static void update_bearer(struct motion *motion)
{
	ask_from(motion, PGW, UPDATE_BEARER);
}

static void report_usage(struct motion *motion)
{
	ask_from(motion, UPF, REPORT);
}

/* A report from where the subscriber was, which crosses the move or comes after it. */
static void report_late(struct motion *motion)
{
	struct session *former = motion->former;

	if (is_alive(former) && is_mobility_node(former->node) && percent(30) &&
	    (former != motion->connection->access || motion->connection->committing))
		ask(former,
		    (struct message){ MODIFY_BEARER, .flags = LOCATION,
				      .target = peer_of(former, ANCHOR) },
		    NULL, NULL);
}

static void take_over_at_sgw(struct motion *motion, struct node *node, uint32_t flags)
{
	struct connection *connection = motion->connection;

	if (!turn_to(motion, node))
		return;
	session_link(connection->target, ANCHOR, peer_of(motion->former, ANCHOR));
	/* TS 29.274 7.2.24: the shorter message has no place for an FQ-CSID. */
	if (node->role == MME && node->make != WITH_FEATURE && motion->former->node->role == MME &&
	    percent(30))
		access_ask(connection->target, ANCHOR, MODIFY_ACCESS_BEARERS, WITH_ENDPOINT);
	else
		access_ask(connection->target, ANCHOR, MODIFY_BEARER,
			   flags | WITH_ENDPOINT | (percent(40) ? LOCATION : 0));
}

static struct node *another_mme(struct motion *motion)
{
	if (motion->mme == motion->former->node)
		motion->mme = any_node(MME, motion->mme);
	return motion->mme;
}

static void change_mme(struct motion *motion)
{
	report_late(motion);
	take_over_at_sgw(motion, another_mme(motion), 0);
}

static void change_to_sgsn(struct motion *motion)
{
	take_over_at_sgw(motion, any_node(SGSN, NULL), 0);
}

static void start_isr(struct motion *motion)
{
	take_over_at_sgw(motion, any_node(SGSN, NULL), ISR);
}

static void end_isr(struct motion *motion)
{
	access_ask(motion->former, ANCHOR, MODIFY_BEARER, WITH_ENDPOINT);
}

static void create_at_another_sgw(struct motion *motion, uint32_t flags, bool refused)
{
	struct session *sgw = peer_of(motion->former, ANCHOR), *anchor = peer_of(sgw, ANCHOR);

	if (motion->sgw == sgw->node)
		motion->sgw = any_node(SGW, sgw->node);
	if (refused)
		motion->connection->refuser = motion->sgw;
	if (turn_to(motion, motion->mme))
		access_create(motion->connection->target, motion->sgw, anchor->node, anchor, flags);
}

static void relocate_sgw(struct motion *motion)
{
	report_late(motion);
	create_at_another_sgw(motion, OPERATION, false);
}

static void prepare_sgw(struct motion *motion)
{
	create_at_another_sgw(motion, 0, false);
}

static void be_refused_by_sgw(struct motion *motion)
{
	create_at_another_sgw(motion, percent(50) ? OPERATION : 0, true);
}

static void switch_to_prepared_sgw(struct motion *motion)
{
	struct session *target = motion->connection->target;

	access_ask(target, target == motion->former ? OTHER : ANCHOR, MODIFY_BEARER, 0);
}

static struct node *pgw_of(const struct motion *motion)
{
	const struct session *session = motion->former;

	while (peer_of(session, ANCHOR))
		session = peer_of(session, ANCHOR);
	return session->node;
}

static void move_to_wifi(struct motion *motion)
{
	report_late(motion);
	if (turn_to(motion, any_wifi_gateway()))
		access_create(motion->connection->target, pgw_of(motion), NULL, NULL, HANDOVER);
}

static void be_refused_wifi(struct motion *motion)
{
	motion->connection->refuser = pgw_of(motion);
	move_to_wifi(motion);
}

static void prepare_lte(struct motion *motion)
{
	if (turn_to(motion, motion->mme))
		access_create(motion->connection->target, motion->sgw, pgw_of(motion), NULL,
			      HANDOVER);
}

static void be_refused_lte(struct motion *motion)
{
	motion->connection->refuser = percent(50) ? pgw_of(motion) : motion->sgw;
	prepare_lte(motion);
}

static void switch_to_lte(struct motion *motion)
{
	access_ask(motion->connection->target, ANCHOR, MODIFY_BEARER, HANDOVER);
}

static bool turn_to_other_smf(struct motion *motion)
{
	struct node *smf = any_node(SMF, motion->former->node);
	struct session *user_plane = peer_of(motion->former, USER);

	if (!smf->peers[index_of(user_plane->node)].associated ||
	    !worker_for(smf, motion->connection)->life)
		return false;
	turn_to(motion, smf);
	session_link(motion->connection->target, USER, user_plane);
	return true;
}

static void take_over_in_set(struct motion *motion)
{
	if (turn_to_other_smf(motion))
		access_ask(motion->connection->target, USER, MODIFICATION,
			   TAKEOVER | WITH_ENDPOINT);
	else
		access_ask(motion->former, USER, MODIFICATION, 0);
}

static void delete_from_other_smf(struct motion *motion)
{
	if (turn_to_other_smf(motion)) {
		session_end(motion->former, DROPPED);
		access_depart(motion->connection->target, TAKEOVER);
	}
}

static void detach(struct motion *motion)
{
	access_depart(motion->former, OPERATION | (percent(70) ? WITH_ENDPOINT : 0));
}

/* Each of the two nodes sends a request, and only the one that began the detach sets OI. */
static void detach_under_isr(struct motion *motion)
{
	struct session *sgsn = sgsn_of(motion->former);
	const uint32_t flags = ISR | (percent(70) ? WITH_ENDPOINT : 0);
	const bool mme_begins = percent(50);

	access_depart(motion->former, flags | (mme_begins ? OPERATION : 0));
	if (is_alive(sgsn))
		access_depart(sgsn, flags | (mme_begins ? 0 : OPERATION));
}

/* TS 29.274 7.2.9.1, note 10: the old MME deletes what the new one cannot serve. */
static void detach_from_former_mme(struct motion *motion)
{
	if (!is_alive(motion->former))
		return;
	session_end(motion->connection->target, DROPPED);
	access_depart(motion->former, OPERATION);
}

static void disconnect_at_pgw(struct motion *motion)
{
	struct session *pgw = session_at(motion->connection, PGW);

	if (pgw)
		pgw_disconnect(pgw);
}

static void disconnect_at_user_plane(struct motion *motion)
{
	struct session *user_plane = session_at(motion->connection, UPF);

	if (user_plane) {
		session_release(user_plane, ALL_SIDES);
		session_end(user_plane, SIGNALLED);
	}
}

static void clear_at_pgw(struct motion *motion)
{
	struct session *pgw = session_at(motion->connection, PGW);

	if (pgw)
		pgw_clear_other_access(pgw);
}

static void perhaps_clear_at_pgw(struct motion *motion)
{
	if (percent(60))
		clear_at_pgw(motion);
}

/*
 * A node that serves no more. It may think that the subscriber is still its own, and detach it: the
 * next node has to tell from the Sender F-TEID (TS 29.274 7.2.9.1, notes 2 and 6).
 */
static void stand_down(struct session *session)
{
	const struct connection *connection = session->connection;
	const struct session *next = peer_of(session, session->node->role == SMF ? USER : ANCHOR);
	const bool relocates = connection->access && is_mobility_node(connection->access->node);

	if (!next || !next->serving)
		access_depart(session,
			      WITH_ENDPOINT | (relocates && percent(70) ? SCOPE : OPERATION));
	else if (next->node->role == PGW || (session->node->role == MME && percent(30) &&
					     relocates && connection->access->node->role == MME))
		access_depart(session, WITH_ENDPOINT | OPERATION);
	else
		session_end(session, DROPPED);
}

static void clear_at_access_nodes(struct motion *motion)
{
	FOR_EACH_SESSION (session, motion->connection)
		if (is_alive(session) && is_access_node(session->node) && session->worker->life) {
			if (session->serving)
				access_clear_other_sgw(session);
			else
				stand_down(session);
		}
}

const struct step clearing[] = { { CLEARING, clear_at_access_nodes },
				 { CLEARING, clear_at_pgw },
				 { 0 } };

#define ON_3GPP (ON_LTE | ON_3G | WITH_ISR)

/* clang-format off */
const struct procedure procedures[] = {
	{ "attach to LTE", 12, ANYWHERE, false, { { COMMITTING, attach_to_lte } } },
	{ "attach to Wi-Fi", 3, ANYWHERE, false, { { COMMITTING, attach_to_wifi } } },
	{ "attach to 5G", 4, ANYWHERE, false, { { COMMITTING, attach_to_5g } } },
	{ "service request", 10, ON_3GPP, false, { { REPORTING, request_service } } },
	{ "paging", 4, ON_3GPP, false, { { REPORTING, page } } },
	{ "bearer update", 4, ON_3GPP | ON_WIFI, false, { { REPORTING, update_bearer } } },
	{ "usage report", 3, ON_3GPP | ON_WIFI | ON_5G, false, { { REPORTING, report_usage } } },
	{ "change of MME", 8, ON_LTE | ON_3G, true,
	  { { COMMITTING, change_mme }, { CLEARING, report_late } } },
	{ "change of MME that loses a connection", 1, ON_LTE, true,
	  { { COMMITTING, change_mme }, { LEAVING, detach_from_former_mme } } },
	{ "change to an SGSN", 2, ON_LTE, true, { { COMMITTING, change_to_sgsn } } },
	{ "start of ISR", 3, ON_LTE, true, { { COMMITTING, start_isr } } },
	{ "end of ISR", 6, WITH_ISR, true, { { COMMITTING, end_isr } } },
	{ "relocation of the SGW", 6, ON_LTE | ON_3G, true,
	  { { COMMITTING, relocate_sgw }, { CLEARING, report_late } } },
	{ "refused relocation", 2, ON_LTE, true, { { PREPARING, be_refused_by_sgw } } },
	{ "S1 handover", 5, ON_LTE | ON_3G, true,
	  { { PREPARING, prepare_sgw }, { COMMITTING, switch_to_prepared_sgw } } },
	{ "cancelled S1 handover", 3, ON_LTE, true, { { PREPARING, prepare_sgw } } },
	{ "handover to Wi-Fi", 3, ON_LTE, true,
	  { { COMMITTING, move_to_wifi }, { CLEARING, report_late },
	    { CLEARING, perhaps_clear_at_pgw } } },
	{ "refused handover to Wi-Fi", 1, ON_LTE, true, { { PREPARING, be_refused_wifi } } },
	{ "handover to LTE", 12, ON_WIFI, true,
	  { { PREPARING, prepare_lte }, { COMMITTING, switch_to_lte },
	    { CLEARING, perhaps_clear_at_pgw } } },
	{ "cancelled handover to LTE", 5, ON_WIFI, true, { { PREPARING, prepare_lte } } },
	{ "refused handover to LTE", 3, ON_WIFI, true, { { PREPARING, be_refused_lte } } },
	{ "takeover in an SMF set", 10, ON_5G, true, { { COMMITTING, take_over_in_set } } },
	{ "deletion by another SMF", 2, ON_5G, true, { { LEAVING, delete_from_other_smf } } },
	{ "detach", 3, ON_LTE | ON_3G | ON_WIFI | ON_5G, false, { { LEAVING, detach } } },
	{ "detach under ISR", 4, WITH_ISR, false, { { LEAVING, detach_under_isr } } },
	{ "disconnection by the PGW", 1, ON_3GPP | ON_WIFI, false,
	  { { LEAVING, disconnect_at_pgw } } },
	{ "disconnection by a user plane", 1, ON_3GPP | ON_WIFI | ON_5G, false,
	  { { LEAVING, disconnect_at_user_plane } } },
};
/* clang-format on */

const size_t procedure_count = LENGTH(procedures);
