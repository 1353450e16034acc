#include "log/restarts.h"

#include "cluster/manifest.h"

/* A worker stores the new value just after its event. One that has not by then has died. */
#define STORE_WAIT_NS (250 * NS_PER_MS)

#define LATE_NEWS "%s has restarted, as %s saw, but the news is late and nothing is deleted here"

static char *key_text(const struct csidreg_key *key, char text[CSIDREG_KEY_TEXT_SIZE])
{
	return csidreg_key_format(key, text, CSIDREG_KEY_TEXT_SIZE);
}

static json_t *last_value(const struct sync *sync, enum csidreg_node_type role, const char *key)
{
	return json_object_get(
		json_object_get(sync->census.recoveries, csidreg_node_type_name(role)), key);
}

/* A census comes too seldom: with an older value, the next event would not wait for its own. */
static void note_value(struct sync *sync, const struct log_entry *entry)
{
	char text[CSIDREG_KEY_TEXT_SIZE];

	json_object_set_new(
		json_object_get(sync->census.recoveries, csidreg_node_type_name(entry->role)),
		key_text(&entry->sender, text), json_integer(entry->recovery));
}

bool restart_describe(struct sync *sync, struct log_entry *entry)
{
	struct csidreg *reg = local_role(&sync->local, entry->role);
	const int64_t age_ns = clock_ns(CLOCK_REALTIME) - (int64_t)entry->time_ns;
	struct csidreg_neighbour neighbour;
	char text[CSIDREG_KEY_TEXT_SIZE];

	/* One with a reason has no new value: the end of a PFCP association, for one. */
	if (entry->reason[0] || !reg ||
	    csidreg_neighbour_get(reg, &entry->sender, &neighbour) < 0 || !neighbour.has_recovery)
		return reg != NULL;

	const json_t *before = last_value(sync, entry->role, key_text(&entry->sender, text));

	entry->protocol = neighbour.protocol;
	entry->recovery = neighbour.recovery;
	entry->has_recovery = true;
	if ((!before || json_integer_value(before) == neighbour.recovery) && age_ns >= 0 &&
	    age_ns <= STORE_WAIT_NS)
		return false;
	note_value(sync, entry);
	return true;
}

/* Up to half the range ahead is later. */
static bool is_later(const struct log_entry *entry, uint32_t stored)
{
	const uint32_t ahead = entry->recovery - stored;

	return entry->protocol == CSIDREG_GTPV2 ? (int8_t)ahead > 0 : (int32_t)ahead > 0;
}

static void report_late(struct sync *sync, const struct log_entry *entry)
{
	char set[CSIDREG_KEY_TEXT_SIZE];

	for (size_t i = 0; i < entry->set_count; i++) {
		key_text(&entry->sets[i], set);
		/* An MME's connections are in no set of their PGW's address. */
		if (entry->role == CSIDREG_MME && entry->sets[i].node_type == CSIDREG_PGW)
			log_warning(LATE_NEWS, set, entry->host);
		else
			log_warning(LATE_NEWS ". To delete all its connections on all hosts, newer "
					      "ones too: csidctl --role %s delete-set %s",
				    set, entry->host, csidreg_node_type_name(entry->role), set);
	}
	sync->metrics.of[METRIC_LATE_RESTARTS]++;
}

int restart_apply(struct sync *sync, struct csidreg *reg, const struct log_entry *entry,
		  const struct csidreg_delete_request *request, bool timely)
{
	struct csidreg_neighbour known = { 0 };
	const bool comparable = entry->has_recovery &&
				csidreg_neighbour_get(reg, &entry->sender, &known) == 0 &&
				known.has_recovery && known.protocol == entry->protocol;
	int result = 0;

	if (comparable && !is_later(entry, known.recovery))
		return 0;
	if (entry->has_recovery)
		note_value(sync, entry);
	/* This call deletes once, even if a worker here reports the same restart meanwhile. */
	if (comparable && timely)
		return csidreg_neighbour_recovery(reg, &entry->sender, entry->protocol,
						  entry->recovery);
	if (timely)
		result = csidreg_delete_relayed(reg, request);
	else
		report_late(sync, entry);
	if (result == 0 && entry->has_recovery)
		result = csidreg_neighbour_store_recovery(reg, &entry->sender, entry->protocol,
							  entry->recovery);
	return result == -EUSERS ? 0 : result;
}

static void learn_from(struct sync *sync, const struct host *host, enum csidreg_node_type role)
{
	json_t *neighbours = manifest_part(host->documents[MANIFEST].value, role, "neighbours");
	struct csidreg_neighbour theirs, ours;
	struct csidreg *reg;
	const char *key;
	json_t *facts;

	json_object_foreach (neighbours, key, facts) {
		/* The same value again would bring back one that was forgotten on purpose. */
		if (json_equal(last_value(sync, role, key), json_object_get(facts, "recovery")) ||
		    !neighbour_from_json(key, facts, &theirs) || !theirs.has_recovery ||
		    !(reg = local_role(&sync->local, role)))
			continue;

		const int result = csidreg_neighbour_get(reg, &theirs.key, &ours);

		if (result == -ENOENT || (result == 0 && !ours.has_recovery))
			local_check(&sync->local,
				    csidreg_neighbour_store_recovery(
					    reg, &theirs.key, theirs.protocol, theirs.recovery),
				    "store a neighbour's recovery value");
	}
}

void restarts_learn(struct sync *sync)
{
	for (const struct host *host = sync->view.hosts; host; host = host->next)
		if (host != sync->me && host_state(host) == HOST_UP)
			FOR_EACH_ROLE (role)
				learn_from(sync, host, role);
}
