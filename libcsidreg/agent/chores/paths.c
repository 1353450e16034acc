#include "agent/chores/paths.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/requests.h"
#include "deletion/neighbours.h"
#include "error.h"

#include <stdlib.h>
#include <sys/param.h>

#define SURVEY_NS NS_PER_SECOND /* how often to look for new neighbours */
#define ECHO_SIZE 64

struct path {
	struct csidreg_key key;
	uint64_t probe_ns; /* when the next one is due; CSIDREG_NEVER while one is under way */
	uint64_t began_ns; /* of the latest probe */
	uint64_t down_ns; /* since when, or 0 */
	uint8_t heard; /* the registry's value when this worker last looked */
};

static struct csidreg_message echo(const struct csidreg_agent *agent, uint8_t protocol,
				   bool response)
{
	struct csidreg_message message = {
		.protocol = protocol,
		.type = response ? CSIDREG_GTPV2_ECHO_RESPONSE : CSIDREG_GTPV2_ECHO_REQUEST,
		.response = response,
		.has_recovery = true,
		.recovery = agent->counts.restart_counter,
	};

	if (protocol == CSIDREG_PMIP) {
		message.type = CSIDREG_PMIP_HEARTBEAT;
		message.has_recovery = response;
	} else if (protocol == CSIDREG_PFCP) {
		message.recovery = agent->counts.recovery_time;
	} else if (agent_has(agent, CSIDREG_AGENT_PRN)) {
		message.features = CSIDREG_FEATURE_PRN;
	}
	return message;
}

void paths_answer(struct csidreg_agent *agent, const struct peer *to,
		  const struct csidreg_message *request)
{
	struct csidreg_message response = echo(agent, request->protocol, true);
	uint8_t bytes[ECHO_SIZE];

	response.sequence = request->sequence;

	const int size = csidreg_message_encode(&response, bytes, sizeof bytes);

	if (size > 0)
		send_answer(agent, to, request->protocol, bytes, (size_t)size);
}

void path_fail(struct csidreg_agent *agent, const struct csidreg_key *neighbour)
{
	struct csidreg_neighbour known;

	if (!agent->reg ||
	    checked(agent, csidreg_neighbour_get(agent->reg, neighbour, &known)) < 0 ||
	    checked(agent, csidreg_path_failure(agent->reg, neighbour)) <= 0)
		return;
	agent->counts.path_failures++;
	report(agent, CSIDREG_REPORT_PATH_FAILURE, neighbour, 1,
	       "does not answer: the path has failed, and its connections go");
	wake_at(agent, 0);
}

/* A path and a neighbour both start with their key. */
static int by_key(const void *a, const void *b)
{
	return csidreg_key_compare(a, b);
}

static struct path *path_to(const struct paths *paths, const struct csidreg_key *key)
{
	return paths->count ? bsearch(key, paths->all, paths->count, sizeof *paths->all, by_key)
			    : NULL;
}

static bool was_heard(const struct csidreg_agent *agent, const struct path *path)
{
	return route_to(agent, &path->key).heard != path->heard;
}

static void mark_up(struct csidreg_agent *agent, struct path *path)
{
	if (path->down_ns)
		report(agent, CSIDREG_REPORT_PATH_UP, &path->key, 1, "answers again");
	path->down_ns = 0;
	path->heard = route_to(agent, &path->key).heard;
}

static void mark_down(struct csidreg_agent *agent, struct path *path)
{
	const uint64_t patience_ns = agent->options.max_path_failure_ms * NS_PER_MS;
	const bool was_down = path->down_ns;

	path->down_ns = path->down_ns ?: agent_now(agent);
	/* One that has never answered may be behind a NAT, or know no echo, and yet be healthy. */
	if (!path->heard) {
		if (!was_down)
			report(agent, CSIDREG_REPORT_PATH_DOWN, &path->key, 1,
			       "has never answered an echo: its connections stay");
	} else if (!patience_ns || path->began_ns >= path->down_ns + patience_ns) {
		path->down_ns = 0;
		path_fail(agent, &path->key);
	} else {
		if (!was_down)
			report(agent, CSIDREG_REPORT_PATH_DOWN, &path->key, 1,
			       "does not answer: its connections stay for now");
		/* The last word is that of a probe which begins when the time is up. */
		path->probe_ns = MIN(path->probe_ns, path->down_ns + patience_ns);
	}
}

static bool is_moot(struct csidreg_agent *agent, const struct request *request)
{
	const struct path *path = path_to(&agent->paths, &request->to.key);

	/* Without a registry, nobody can tell what the other workers have heard. */
	if (!path || !agent->reg || was_heard(agent, path))
		return true;
	if (path->heard)
		checked(agent, neighbour_miss(agent->reg, &path->key));
	return !agent->reg;
}

static void end(struct csidreg_agent *agent, const struct request *request,
		const struct csidreg_message *response)
{
	struct path *path = path_to(&agent->paths, &request->to.key);

	if (!path)
		return;
	path->probe_ns = path->began_ns + agent->options.echo_interval_ms * NS_PER_MS;
	if (response)
		mark_up(agent, path);
	else
		mark_down(agent, path);
	agent->paths.due_ns = MIN(agent->paths.due_ns, path->probe_ns);
	wake_at(agent, agent->paths.due_ns);
}

static void probe(struct csidreg_agent *agent, struct path *path, uint64_t now_ns)
{
	static const struct request_kind kind = { .end = end, .is_moot = is_moot };
	const struct csidreg_neighbour to = route_to(agent, &path->key);

	path->began_ns = now_ns;
	path->probe_ns = now_ns + agent->options.echo_interval_ms * NS_PER_MS;
	if (was_heard(agent, path))
		mark_up(agent, path);
	else if (request_queue(agent, &to, echo(agent, to.protocol, false), &kind, NULL) == 0)
		path->probe_ns = CSIDREG_NEVER;
}

/* Makes the paths those of the neighbours that have connections. A new one is probed at once. */
static int survey(struct csidreg_agent *agent)
{
	const int room = csidreg_list_neighbours(agent->reg, NULL, 0);

	if (room < 0)
		return room;

	struct csidreg_neighbour *neighbours = calloc((size_t)room + 1, sizeof *neighbours);
	struct path *all = calloc((size_t)room + 1, sizeof *all);
	const int listed = neighbours && all
				   ? csidreg_list_neighbours(agent->reg, neighbours, (size_t)room)
				   : fail_no_memory();
	size_t count = 0;

	for (int i = 0; i < listed && i < room; i++) {
		const struct path *old = path_to(&agent->paths, &neighbours[i].key);

		if (neighbours[i].has_set)
			all[count++] = old ? *old
					   : (struct path){ .key = neighbours[i].key,
							    .heard = neighbours[i].heard };
	}
	free(neighbours);
	if (listed < 0) {
		free(all);
		return listed;
	}
	qsort(all, count, sizeof *all, by_key);
	free(agent->paths.all);
	agent->paths.all = all;
	agent->paths.count = count;
	return 0;
}

void paths_run(struct csidreg_agent *agent, uint64_t now_ns)
{
	struct paths *paths = &agent->paths;

	if (!agent->options.echo_interval_ms || !agent->reg)
		return;
	if (now_ns >= paths->survey_ns) {
		paths->survey_ns =
			now_ns + MIN(SURVEY_NS, agent->options.echo_interval_ms * NS_PER_MS);
		checked(agent, survey(agent));
	}
	if (now_ns >= paths->due_ns) {
		paths->due_ns = paths->survey_ns;
		for (size_t i = 0; i < paths->count; i++) {
			if (paths->all[i].probe_ns <= now_ns)
				probe(agent, &paths->all[i], now_ns);
			paths->due_ns = MIN(paths->due_ns, paths->all[i].probe_ns);
		}
	}
	wake_at(agent, paths->due_ns);
}

void paths_free(struct csidreg_agent *agent)
{
	free(agent->paths.all);
}
