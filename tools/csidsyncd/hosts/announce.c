#include "hosts/announce.h"

#include "cluster/manifest.h"

#include <stdlib.h>
#include <string.h>

struct notice_of {
	const struct loss *loss;
	enum csidreg_node_type role;
};

struct loss loss_by_verdict(const struct host *host)
{
	const json_int_t time_ns = json_integer_value(host_field(host, VERDICT, "time"));

	return (struct loss){
		.host = host,
		.reason = json_string_value(host_field(host, VERDICT, "reason")),
		.time_ns = (uint64_t)(time_ns > 0 ? time_ns : host->documents[VERDICT].revision),
	};
}

static bool is_the_notice(const struct csidreg_event *event, const void *context)
{
	const struct notice_of *wanted = context;

	return event->time_ns == wanted->loss->time_ns && event->role == wanted->role &&
	       strcmp(csidreg_event_lost_host(event) ?: "", wanted->loss->host->name) == 0;
}

/* An FQ-CSID that a working host has too is spared, for the sake of its subscribers. */
static int lost_csids(const struct sync *sync, const struct loss *loss, enum csidreg_node_type role,
		      struct csidreg_key **keys)
{
	int count = manifest_csids(loss->host->documents[MANIFEST].value, role, keys);

	if (count > 0)
		count = manifest_subtract(loss->kept, role, *keys, (size_t)count);
	for (const struct host *host = sync->view.hosts; host && count > 0; host = host->next)
		if (host != loss->host && !host_has(host, VERDICT))
			count = manifest_subtract(host->documents[MANIFEST].value, role, *keys,
						  (size_t)count);
	return count;
}

static size_t neighbours_to_tell(json_t *known, struct csidreg_neighbour *neighbours)
{
	size_t count = 0;
	const char *key;
	json_t *facts;

	json_object_foreach (known, key, facts)
		count += json_is_true(json_object_get(facts, "tell")) &&
			 neighbour_from_json(key, facts, &neighbours[count]);
	return count;
}

static enum announcement leave_notice(struct sync *sync, const struct loss *loss,
				      enum csidreg_node_type role)
{
	json_t *known = manifest_part(loss->host->documents[MANIFEST].value, role, "neighbours");
	struct csidreg_neighbour *neighbours =
		calloc(json_object_size(known) + 1, sizeof *neighbours);
	struct csidreg_key *csids = NULL;
	const int count = neighbours ? lost_csids(sync, loss, role, &csids) : -ENOMEM;
	enum announcement result = count ? ANNOUNCEMENT_STUCK : ANNOUNCEMENT_SENT;
	struct csidreg *reg = count > 0 ? local_role(&sync->local, role) : NULL;

	if (reg) {
		const struct csidreg_lost_host lost = {
			.size = sizeof lost,
			.name = loss->host->name,
			.csids = csids,
			.csid_count = (size_t)count,
			.neighbours = neighbours,
			.neighbour_count = neighbours_to_tell(known, neighbours),
			.reason = loss->reason,
			.time_ns = loss->time_ns,
		};

		if (local_check(&sync->local, csidreg_announce_host(reg, &lost),
				"announce a lost host")) {
			log_info("announcing the loss of %s: the %s's workers are to tell %zu "
				 "neighbours of %d FQ-CSIDs",
				 lost.name, csidreg_node_type_name(role), lost.neighbour_count,
				 count);
			result = ANNOUNCEMENT_WAITING;
		}
	}
	free(csids);
	free(neighbours);
	return result;
}

enum announcement announce(struct sync *sync, const struct loss *loss)
{
	enum announcement worst = ANNOUNCEMENT_SENT;

	FOR_EACH_ROLE (role) {
		struct csidreg_event notice;
		enum announcement state = ANNOUNCEMENT_STUCK;

		if (!manifest_part(loss->host->documents[MANIFEST].value, role, "csids"))
			continue;

		const int found = local_find(&sync->local, is_the_notice,
					     &(struct notice_of){ loss, role }, &notice);

		if (found == 0)
			state = leave_notice(sync, loss, role);
		else if (found > 0)
			state = notice.notice ? ANNOUNCEMENT_WAITING : ANNOUNCEMENT_SENT;
		if (state > worst)
			worst = state;
	}
	return worst;
}
