#include "agent/chores/losses.h"

#include "agent/chores/notices.h"
#include "agent/chores/requests.h"
#include "connections/access.h"
#include "deletion/event.h"
#include "procedures/key_list.h"

#include <stdlib.h>

/* An event's targets name the very sets, where its keys may be patterns. */
static int remember_sets(struct csidreg_agent *agent, const struct csidreg *reg, uint64_t number)
{
	struct event_head head;
	uint64_t *targets = NULL;
	int result = event_read_head(reg, number, &head);

	if (result > 0)
		result = event_read_targets(reg, number, &head, &targets);
	for (uint32_t i = 0; result > 0 && i < head.target_count; i++) {
		const struct entry_ref target = target_ref(targets[i]);
		struct entry_ref now;
		union packed_key key;

		if (word_state(targets[i]) != TARGET_SET ||
		    !directory_has(&reg->sets, target.slot) ||
		    directory_read(&reg->sets, target.slot, &now, key.words) <= 0 ||
		    word_version(now.state) != word_version(target.state))
			continue;

		struct loss *loss =
			memory_add(&agent->losses.by_set, digest_of_key(&key.key), sizeof *loss);

		*loss = (struct loss){ .set = key_is_hidden(&key.key) ? head.sender
								      : key_unpack(key),
				       .sender = head.sender,
				       .tell = head.tell,
				       .cause = head.cause,
				       .is_known_to_all = key_label(&key.key) == ROUTE };
	}
	free(targets);
	return result < 0 ? result : 0;
}

int losses_follow(struct csidreg_agent *agent)
{
	struct csidreg *reg = agent->reg;
	struct csidreg_event event;
	bool csids_failed = false;
	int result;

	agent->losses.journal_seen = journal_latest(reg);
	while ((result = csidreg_event_next(reg, &agent->losses.cursor, &event)) > 0) {
		csids_failed |= event.cause == CSIDREG_CAUSE_CSID_FAILURE;
		result = remember_sets(agent, reg, event.number);
		if (result < 0)
			break;
	}
	return result < 0 ? result : csids_failed;
}

static const struct csidreg_key *fqcsid_of(const struct csidreg_connection *connection,
					   uint8_t node_type)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_FQCSID &&
		    connection->sets[i].node_type == node_type)
			return &connection->sets[i];
	return NULL;
}

static struct loss loss_with_owner(const struct csidreg_connection *connection)
{
	const struct csidreg_key *own = fqcsid_of(connection, connection->role);

	return (struct loss){ .set = own ? *own : (struct csidreg_key){ 0 },
			      .tell = own ? CSIDREG_ALL_TYPES : 0,
			      .cause = CSIDREG_CAUSE_OWNER_FAILURE };
}

/* The latest: a set of the same name may have been deleted before the connection began. */
static struct loss latest_loss(const struct csidreg_agent *agent, const struct access *stored)
{
	const struct loss *latest = NULL;

	for (size_t i = 0; i < stored->set_count; i++) {
		const struct loss *loss =
			memory_find(&agent->losses.by_set, digest_of_key(&stored->sets[i]));

		if (loss && (!latest || memory_place(loss) > memory_place(latest)))
			latest = loss;
	}
	return latest ? *latest : (struct loss){ 0 };
}

struct loss loss_of(const struct csidreg_agent *agent, const struct csidreg_connection *connection)
{
	struct access stored = { .set_count = 0 };

	/* For its hidden sets. */
	access_begin(agent->reg, connection->id, &stored);
	access_read(agent->reg, &stored);

	struct loss loss = connection->state == CSIDREG_PENDING ? latest_loss(agent, &stored)
								: loss_with_owner(connection);

	for (size_t i = 0; i < stored.set_count; i++) {
		if (stored.sets[i].kind == kind_of(CSIDREG_KEY_NEIGHBOUR, SECOND)) {
			loss.second = stored.sets[i];
			loss.second.kind = CSIDREG_KEY_NEIGHBOUR;
		}
	}
	return loss;
}

/* A set deletion may overtake the update that brings it the FQ-CSID. */
static bool may_lack_news(const struct csidreg_agent *agent, uint64_t id, uint8_t type)
{
	const struct tunnel *tunnel = tunnel_find(&agent->updates.tunnels, id);

	return tunnel && (type == CSIDREG_PGW || type == CSIDREG_UPF) &&
	       tunnel->ends[type == CSIDREG_PGW ? FAR_PGW : FAR_USER_PLANE].unsure;
}

static bool hears_of(const struct csidreg_agent *agent, const struct loss *loss,
		     const struct csidreg_connection *connection,
		     const struct csidreg_neighbour *neighbour)
{
	const uint8_t type = neighbour->key.node_type;

	if (loss->is_known_to_all || csidreg_key_compare(&loss->set, &neighbour->key) == 0 ||
	    csidreg_key_compare(&loss->sender, &neighbour->key) == 0)
		return true;
	if (!(loss->tell & CSIDREG_TYPE_BIT(type)) || may_lack_news(agent, connection->id, type))
		return false;
	if (loss->set.kind == CSIDREG_KEY_NEIGHBOUR)
		return gets_restart_notification(agent, loss->cause, &loss->set, neighbour);
	return fqcsids_between(connection->role, type) & CSIDREG_TYPE_BIT(loss->set.node_type) &&
	       (fqcsid_of(connection, type) ||
		(type != CSIDREG_UPF && fqcsid_of(connection, CSIDREG_ANY)));
}

size_t loss_unreached(const struct csidreg_agent *agent, const struct loss *loss,
		      const struct csidreg_connection *connection,
		      struct csidreg_neighbour unreached[CSIDREG_MAX_SETS])
{
	size_t count = 0;

	for (size_t i = 0; i < connection->set_count; i++) {
		if (connection->sets[i].kind != CSIDREG_KEY_NEIGHBOUR)
			continue;
		unreached[count] = route_to(agent, &connection->sets[i]);
		count += !hears_of(agent, loss, connection, &unreached[count]);
	}
	/* No notice goes to it. */
	if (loss->second.kind && count < CSIDREG_MAX_SETS)
		unreached[count++] = route_to(agent, &loss->second);
	return count;
}
