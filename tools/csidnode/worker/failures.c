#include "worker/failures.h"

#include "worker/association.h"
#include "worker/release.h"
#include "worker/requests.h"

#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool opening = true;

static void send_packet(const struct csidreg_packet *packet, void *unused)
{
	const struct csidreg_neighbour to = neighbour_at(packet->protocol, packet->to);

	(void)unused;
	network_send(&to, (struct csidreg_bytes){ packet->bytes, packet->size });
}

static int tear_down(const struct csidreg_teardown *teardown, void *unused)
{
	(void)unused;
	/* If the subscriber is back, the neighbours have replaced the old connection. */
	if (teardown->lost && connection_find(teardown->id).state != CSIDREG_ABSENT)
		return 0;
	if (teardown->unreached_count && !requests_allow_own_work())
		return -EAGAIN;
	for (size_t i = 0; i < teardown->unreached_count; i++)
		release_leg(teardown->connection, &teardown->unreached[i].key, END);
	return 0;
}

static void print_failure(const char *name, uint64_t count)
{
	if (count)
		printf("%s: failed with %" PRIu64 " connection%s\n", name, count,
		       count == 1 ? "" : "s");
}

static void print_report(const struct csidreg_report *report, void *unused)
{
	const char *name = worker.name, *neighbour = KEY_TEXT(&report->neighbour);

	(void)unused;
	switch (report->kind) {
	case CSIDREG_REPORT_OWN_FAILURE:
		print_failure(name, report->count);
		break;
	case CSIDREG_REPORT_SETS_DELETED:
		printf("%s: %s has deleted %" PRIu64 " set%s\n", name, neighbour, report->count,
		       report->count == 1 ? "" : "s");
		break;
	case CSIDREG_REPORT_PEER_RESTART:
		printf("%s: %s has restarted\n", name, ADDRESS_TEXT(&report->neighbour));
		association_doubt(&report->neighbour, true);
		break;
	case CSIDREG_REPORT_PATH_FAILURE:
		printf("%s: the path to %s has failed\n", name, neighbour);
		association_doubt(&report->neighbour, false);
		break;
	case CSIDREG_REPORT_NOTICE_ACCEPTED:
	case CSIDREG_REPORT_NOTICE_REJECTED:
		printf("%s: %s %s our set deletion\n", name, neighbour,
		       report->kind == CSIDREG_REPORT_NOTICE_ACCEPTED ? "accepted" : "rejected");
		break;
	case CSIDREG_REPORT_TROUBLE:
		/* The agent would go on without the feature, but a lab wants to know at once. */
		if (opening && report->error != -ENOENT)
			errx(EXIT_FAILURE, "%s%s", csidreg_error(),
			     report->error == -EADDRINUSE
				     ? "; two nodes of one role need a --registry each"
				     : "");
		/* fall through */
	case CSIDREG_REPORT_NOTICE_UNANSWERED:
	case CSIDREG_REPORT_BAD_MESSAGE:
		warnx("%s: %s", name, report->text);
		break;
	default:
		break;
	}
}

static void name_worker(uint32_t index, char name[CSIDREG_OWNER_SIZE])
{
	snprintf(name, CSIDREG_OWNER_SIZE, "%s-worker-%u", csidreg_node_type_name(settings.role),
		 index + 1);
}

/* For a worker of an earlier run that has no successor, and so no agent to do this. */
static void fail_surplus_worker(struct csidreg *reg, uint32_t index)
{
	char name[CSIDREG_OWNER_SIZE];
	struct csidreg_listing *listing;
	struct csidreg_connection lost;

	name_worker(index, name);
	if (csidreg_list_open(reg,
			      &(struct csidreg_filter){ .size = sizeof(struct csidreg_filter),
							.owner = name },
			      &listing) < 0)
		return;
	while (csidreg_list_next(listing, &lost, 1) > 0)
		for (const struct csidreg_key *set = lost.sets; set < lost.sets + lost.set_count;
		     set++)
			if (set->kind == CSIDREG_KEY_NEIGHBOUR &&
			    !find_set(&lost, CSIDREG_KEY_FQCSID, set->node_type))
				release_leg(&lost, set, END);
	csidreg_list_close(listing);

	const int count = csidreg_fail_owner(reg, name, "csidnode runs with fewer workers");

	print_failure(name, count > 0 ? (uint64_t)count : 0);
}

/* At the start, and whenever the agent has had to take another CSID. */
static void announce(void)
{
	static struct csidreg_key announced;
	struct csidreg_agent_state state;

	csidreg_agent_status(worker.agent, &state);
	if (opening || (state.own.kind && csidreg_key_compare(&state.own, &announced) != 0)) {
		printf("%s: process %d, %s\n", worker.name, getpid(),
		       state.own.kind ? KEY_TEXT(&state.own) : "no FQ-CSID");
		announced = state.own;
	}
}

static void open_agent(void)
{
	struct sockaddr_storage address;
	const struct csidreg_agent_options options = {
		.size = sizeof options,
		.role = settings.role,
		.flags = CSIDREG_AGENT_TELL_LOST | CSIDREG_AGENT_ANSWER_ECHOES |
			 CSIDREG_AGENT_HAS_RESTART_COUNTER |
			 (settings.strict_sender ? CSIDREG_AGENT_STRICT_SENDER : 0U) |
			 (settings.no_feature ? CSIDREG_AGENT_NO_FQCSID : 0U) |
			 (settings.prn ? CSIDREG_AGENT_PRN : 0U),
		.owner = worker.name,
		.address = (struct sockaddr *)&address,
		.send = send_packet,
		.tear_down = tear_down,
		.report = print_report,
		.next_sequence = requests_next_sequence,
		.path = settings.registry,
		.node_id = &settings.node_id,
		.restart_counter = settings.restart_counter,
		.recovery_time = settings.started,
		.teardown_rate = settings.teardown_rate,
		.response_timeout_ms = settings.timeout_ms,
		.attempts = settings.retries + 1,
		.echo_interval_ms = settings.echo_interval * 1000,
		.gtpv2_port = network_port(CSIDREG_GTPV2),
		.pfcp_port = network_port(CSIDREG_PFCP),
		.pmip_port = network_port(CSIDREG_PMIP),
	};

	csidreg_neighbour_address(&(struct csidreg_neighbour){ .key = settings.self }, &address);
	if (csidreg_agent_open(&worker.agent, &options) < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
}

int failures_open(void)
{
	name_worker(worker.index, worker.name);
	open_agent();

	const int fd = csidreg_agent_fd(worker.agent);

	if (fd < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	for (uint32_t index = worker.index + settings.workers;
	     index < MAX_WORKERS && sessions_are_at_hand(); index += settings.workers)
		fail_surplus_worker(csidreg_agent_registry(worker.agent), index);
	announce();
	opening = false;
	return fd;
}

void failures_run(void)
{
	csidreg_agent_run(worker.agent);
	announce();
}

void failures_check_registry(void)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = settings.registry,
						 .role = settings.role,
						 .flags = CSIDREG_OPEN_LAZY };
	struct csidreg_info info = { 0 };
	struct csidreg *reg;

	if (csidreg_open(&reg, &options) < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	csidreg_info(reg, &info);
	csidreg_close(reg);
	if (info.data_size < sizeof(struct session))
		errx(EXIT_FAILURE,
		     "the registry keeps %u bytes of data for a connection, and %zu are needed",
		     info.data_size, sizeof(struct session));
}
