/* The commands on a cluster, which need etcd and no registry: hosts, fail-host. */
#include "arguments.h"
#include "cluster/clock.h"
#include "cluster/manifest.h"
#include "cluster/view.h"
#include "commands.h"
#include "memory.h"
#include "output/format.h"
#include "output/json.h"
#include "output/table.h"
#include "service/config.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#define PAUSE_US 200000

/* But for the first, each is the setting of csidsyncd that has its name. */
/* clang-format off */
#define CLUSTER_OPTIONS \
	{ "config", "FILE", "take the next seven from csidsyncd's config file", false }, \
	{ "etcd", "URL[,URL...]", "members of etcd, tried in this order", false }, \
	{ "cluster", "NAME", "the cluster", false }, \
	{ "etcd-ca", "FILE", "who signs etcd's certificates", false }, \
	{ "etcd-cert", "FILE", "a client certificate", false }, \
	{ "etcd-key", "FILE", "that certificate's key", false }, \
	{ "etcd-credentials", "FILE", "a file with one line, USER:PASSWORD", false }, \
	{ "etcd-timeout", "TIME", "of silence, before the next member is tried (2s)", false }
/* clang-format on */

struct cluster {
	struct etcd *etcd;
	struct view view;
};

static enum status connect_to(const struct call *call, struct cluster *cluster)
{
	const char *config = option_value(call, "config");
	struct sync_settings settings;

	sync_settings_init(&settings);

	int result = config ? config_read(&sync_program, config, &settings) : 0;

	for (size_t i = 0; i < call->option_count && result == 0; i++) {
		const struct setting *setting = setting_find(&sync_program, call->options[i].name);

		if (setting)
			result = setting_parse(setting, call->options[i].value, &settings);
	}
	if (result == 0)
		result = etcd_open(&cluster->etcd, &settings.etcd);
	if (result == 0)
		return STATUS_DONE;
	remark("%s", problem_text());
	return result == -EINVAL ? STATUS_USAGE : STATUS_REFUSED;
}

static enum status read_cluster(struct cluster *cluster)
{
	const struct etcd_access *access = &cluster->etcd->access;

	for (size_t left = access->endpoints.count; view_read(&cluster->view, cluster->etcd) < 0;) {
		remark("%s", problem_text());
		if (!--left)
			return STATUS_REFUSED;
		etcd_turn(cluster->etcd);
	}
	if (!cluster->view.log.revision)
		remark("no host has joined a cluster %s at %s", access->cluster,
		       etcd_url(cluster->etcd));
	return STATUS_DONE;
}

static enum status with_cluster(struct call *call,
				enum status (*act)(struct call *, struct cluster *))
{
	struct cluster cluster = { 0 };
	const enum status status = connect_to(call, &cluster) ?: read_cluster(&cluster) ?: act(call, &cluster);

	view_clear(&cluster.view);
	etcd_close(cluster.etcd);
	return status;
}

static uint64_t host_count(const struct host *host, const char *name)
{
	return (uint64_t)json_integer_value(host_field(host, PROGRESS, name));
}

static json_t *host_text(const struct host *host, enum document_kind kind, const char *name)
{
	return text_json(json_string_value(host_field(host, kind, name)) ?: "");
}

static json_t *host_json(const struct view *view, const struct host *host)
{
	const json_t *manifest = host->documents[MANIFEST].value;
	const int64_t behind = view->last_entry - host_applied(view, host);
	json_t *roles = json_array(), *node_ids = json_array(), *csids;
	uint64_t csid_count = 0;
	const char *node_id;

	for (enum csidreg_node_type role = CSIDREG_MME; role < CSIDREG_NODE_TYPES; role++) {
		json_t *nodes = manifest_part(manifest, role, "csids");

		if (json_object_get(json_object_get(manifest, "roles"),
				    csidreg_node_type_name(role)))
			json_array_append_new(roles, json_string(csidreg_node_type_name(role)));
		json_object_foreach (nodes, node_id, csids) {
			json_array_append_new(node_ids, json_string(node_id));
			csid_count += json_array_size(csids);
		}
	}
	/* clang-format off */
	return json_pack("{ss ss so so so so so so so so so so so}",
		"host", host->name,
		"state", host_state_name(host_state(host)),
		"connections", count_json(host_count(host, "connections")),
		"pending", count_json(host_count(host, "pending")),
		"roles", roles,
		"node_ids", node_ids,
		"csids", count_json(csid_count),
		"behind", count_json(behind > 0 ? (uint64_t)behind : 0),
		"version", host_text(host, PROGRESS, "version"),
		"failed", time_json((uint64_t)json_integer_value(host_field(host, VERDICT, "time"))),
		"failed_by", host_text(host, VERDICT, "by"),
		"reason", host_text(host, VERDICT, "reason"),
		"announced_by", host_has(host, CLAIM) ? host_text(host, CLAIM, "by")
						      : host_text(host, VERDICT, "announced_by"));
	/* clang-format on */
}

static void add_row(struct table *table, json_t *row)
{
	static const char *const counts[] = { "connections", "csids", "behind" };
	char node_ids[200] = "";
	json_t *node_id;
	size_t i;

	table_cell(table, "%s", json_string_value(json_object_get(row, "host")));
	table_cell(table, "%s", json_string_value(json_object_get(row, "state")));
	for (i = 0; i < sizeof counts / sizeof *counts; i++)
		table_cell(table, "%s",
			   grouped_number(
				   (uint64_t)json_integer_value(json_object_get(row, counts[i])))
				   .text);
	json_array_foreach (json_object_get(row, "node_ids"), i, node_id)
		snprintf(node_ids + strlen(node_ids), sizeof node_ids - strlen(node_ids), "%s%s",
			 i ? " " : "", json_string_value(node_id));
	table_cell(table, "%s", or_dash(node_ids));
	json_decref(row);
}

static enum status list_hosts(struct call *call, struct cluster *cluster)
{
	struct table *table =
		call->json ? NULL : table_begin("HOST|STATE|>CONNECTIONS|>CSIDS|>BEHIND|NODE-IDS");
	struct json_stream stream = { 0 };

	for (const struct host *host = cluster->view.hosts; host; host = host->next) {
		if (host_state(host) == HOST_UNKNOWN)
			continue;
		if (table)
			add_row(table, host_json(&cluster->view, host));
		else
			stream_element(&stream, host_json(&cluster->view, host));
	}
	if (table)
		table_end(table);
	else
		stream_end(&stream);
	return STATUS_DONE;
}

static enum status run_hosts(struct call *call)
{
	return with_cluster(call, list_hosts);
}

const struct command hosts_command = {
	.name = "hosts",
	.synopsis = "--etcd URL --cluster NAME",
	.summary = "List the hosts of a cluster",
	.details = "A host is up, stopped, absent, failing (its neighbours have yet to be told) or "
		   "failed. The counts are its last report. BEHIND counts the entries of the log "
		   "that it has yet to apply.",
	.example = "hosts --config csidsyncd.conf",
	.options = OPTIONS(CLUSTER_OPTIONS),
	.run = run_hosts,
};

/* A host that has just died is still up, until its lease runs out. */
static enum status await_absence(struct cluster *cluster, const char *name, struct host **found)
{
	const int64_t begun_ms = steady_ms();

	for (;;) {
		struct host *host = *found = view_host(&cluster->view, name);

		if (!host || host_state(host) == HOST_UNKNOWN)
			return complain(STATUS_REFUSED, "the cluster has no host %s", name);
		if (!host_has(host, PRESENCE))
			return STATUS_DONE;
		if (steady_ms() >
		    begun_ms + 1000 * (1 + etcd_number(host->documents[PRESENCE].value,
						       "lease_seconds")))
			return complain(STATUS_REFUSED,
					"%s is up; only an absent or stopped host can fail", name);
		usleep(PAUSE_US);
		TRY(read_cluster(cluster));
	}
}

static enum status commit(struct transaction *transaction, const struct host *host)
{
	const int result = transaction_commit(transaction, NULL, NULL);

	if (result < 0)
		return complain(STATUS_REFUSED, "%s; csidctl hosts shows whether it took effect",
				problem_text());
	return result ? STATUS_DONE
		      : complain(STATUS_REFUSED, "%s has come back or been failed meanwhile",
				 host->name);
}

static enum status forget(struct cluster *cluster, const struct host *host)
{
	struct transaction transaction = { .etcd = cluster->etcd };

	if (host_state(host) != HOST_FAILED)
		return complain(STATUS_REFUSED, "%s is %s; only a failed host can be forgotten",
				host->name, host_state_name(host_state(host)));
	for (enum document_kind kind = 0; kind < DOCUMENT_KINDS; kind++) {
		if_unchanged(&transaction, host, kind);
		then_delete(&transaction, document_name(kind, host->name).text, NULL);
	}
	return commit(&transaction, host);
}

static enum status fail_host(struct call *call, struct cluster *cluster)
{
	struct transaction transaction = { .etcd = cluster->etcd };
	const bool forgetting = option_value(call, "forget");
	struct host *host;

	TRY(await_absence(cluster, call->operands[0], &host));

	const uint64_t connections = host_count(host, "connections");
	const char *outcome = "has failed already";

	if (forgetting) {
		TRY(forget(cluster, host));
		outcome = "is forgotten";
	} else if (!host_has(host, VERDICT)) {
		if (isatty(STDIN_FILENO))
			TRY(confirm(call,
				    "Declare %s failed, and end its %" PRIu64 " connection%s?",
				    host->name, connections, plural(connections)));
		then_fail(&transaction, host, "csidctl", given_reason(call) ?: "csidctl fail-host");
		TRY(commit(&transaction, host));
		outcome = "has failed; a host that is up will have its neighbours told";
	}
	if (call->json)
		print_json(json_pack("{ss so}", "host", host->name, "connections",
				     count_json(connections)));
	else
		printf("%s %s.\n", host->name, outcome);
	return STATUS_DONE;
}

static enum status run_fail_host(struct call *call)
{
	TRY(checked(csidreg_host_check(call->operands[0])));
	return with_cluster(call, fail_host);
}

const struct command fail_host_command = {
	.name = "fail-host",
	.synopsis = "NAME --etcd URL --cluster NAME",
	.summary = "Declare a lost host's partial failure",
	.details =
		"The workers of one surviving host tell its neighbours to delete its FQ-CSIDs. If "
		"it comes back, it drops those connections too. On a terminal this asks first.",
	.example = "fail-host pgw-b --config csidsyncd.conf",
	.options =
		OPTIONS(CLUSTER_OPTIONS, YES_OPTION, REASON_OPTION,
			{ "forget", NULL, "remove a failed host that will not come back", false }),
	.min_operands = 1,
	.max_operands = 1,
	.run = run_fail_host,
};
