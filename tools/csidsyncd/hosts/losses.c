#include "hosts/losses.h"

#include "cluster/manifest.h"
#include "hosts/announce.h"
#include "link.h"

#include <inttypes.h>
#include <sys/param.h>

/* For each step by which a host is worse placed to announce, it lets others go first this long. */
#define DEFERENCE_MS (2 * TICK_MS)

static void count_hosts(struct sync *sync)
{
	int64_t counts[HOST_UNKNOWN + 1] = { 0 };

	for (const struct host *host = sync->view.hosts; host; host = host->next)
		counts[host_state(host)]++;
	for (enum host_state state = 0; state < HOST_UNKNOWN; state++)
		sync->metrics.hosts[state] = counts[state];
}

/* When half of the hosts go at once, the likelier cause is the way to etcd. */
static bool too_many_are_absent(const struct sync *sync)
{
	const int64_t up = sync->metrics.hosts[HOST_UP], absent = sync->metrics.hosts[HOST_ABSENT];

	return absent >= up && absent > 1;
}

static int fail_if_overdue(struct sync *sync, const struct host *host)
{
	const uint64_t grace_s = sync->settings.fail_after_s;
	struct transaction transaction = { .etcd = sync->etcd };
	char reason[CSIDREG_REASON_SIZE];

	/* They will come back one by one, and the last must have its time too. */
	if (too_many_are_absent(sync))
		sync->in_touch_since_ms = steady_ms();
	if (!grace_s ||
	    steady_ms() < MAX(host->noticed_ms, sync->in_touch_since_ms) + (int64_t)grace_s * 1000)
		return 0;
	snprintf(reason, sizeof reason, "absent for %" PRIu64 " s", grace_s);
	if_unchanged(&transaction, sync->me, PRESENCE);
	then_fail(&transaction, host, sync->me->name, reason);

	const int result = link_commit(sync, &transaction);

	if (result > 0) {
		log_warning("declared %s failed: %s", host->name, reason);
		sync->metrics.of[METRIC_HOSTS_FAILED]++;
	}
	return result;
}

/* Best placed is a host with workers in all of the lost one's roles. */
static int64_t deference_ms(const struct sync *sync, const struct host *host)
{
	uint32_t roles = 0;

	FOR_EACH_ROLE (role)
		if (manifest_part(host->documents[MANIFEST].value, role, "csids"))
			roles |= CSIDREG_TYPE_BIT(role);
	return DEFERENCE_MS *
	       (!!(roles & ~sync->census.attended_roles) + !!(roles & ~sync->census.roles));
}

static int claim(struct sync *sync, const struct host *host)
{
	struct transaction transaction = { .etcd = sync->etcd };

	if (steady_ms() < host->noticed_ms + deference_ms(sync, host))
		return 0;
	if_unchanged(&transaction, sync->me, PRESENCE);
	if_unchanged(&transaction, host, VERDICT);
	if_unchanged(&transaction, host, CLAIM);
	then_put(&transaction, document_name(CLAIM, host->name).text,
		 json_pack("{si ss}", "format", CLUSTER_FORMAT, "by", sync->me->name), sync->lease);
	return link_commit(sync, &transaction);
}

/* The claim lasts until the workers have acknowledged, so that death leaves it all to another. */
static int fulfil_claim(struct sync *sync, const struct host *host)
{
	struct transaction transaction = { .etcd = sync->etcd };
	const struct loss loss = loss_by_verdict(host);

	if (announce(sync, &loss) != ANNOUNCEMENT_SENT)
		return 0;

	json_t *verdict = json_copy(host->documents[VERDICT].value);

	json_object_set_new(verdict, "announced_by", json_string(sync->me->name));
	if_unchanged(&transaction, host, VERDICT);
	then_put(&transaction, document_name(VERDICT, host->name).text, verdict, 0);
	then_delete(&transaction, document_name(CLAIM, host->name).text, NULL);

	const int result = link_commit(sync, &transaction);

	if (result > 0) {
		log_info("the neighbours of %s have been told", host->name);
		sync->metrics.of[METRIC_HOSTS_ANNOUNCED]++;
	}
	return result;
}

static int tend(struct sync *sync, struct host *host)
{
	const enum host_state state = host_state(host);

	if (state != HOST_ABSENT && (state != HOST_FAILING || !host->documents[VERDICT].value))
		return 0;
	if (!host->noticed_ms && state == HOST_ABSENT)
		log_warning("%s is absent%s", host->name,
			    !sync->settings.fail_after_s || too_many_are_absent(sync)
				    ? "; if it is lost, declare that with csidctl fail-host"
				    : "");
	host->noticed_ms = host->noticed_ms ?: steady_ms();
	if (state == HOST_ABSENT)
		return fail_if_overdue(sync, host);

	const int result = host_has(host, CLAIM) ? 0 : claim(sync, host);

	return result >= 0 && host_state(host) == HOST_FAILING &&
			       host->documents[CLAIM].lease == sync->lease
		       ? fulfil_claim(sync, host)
		       : result;
}

int losses_tend(struct sync *sync)
{
	int result = 0;

	for (struct host *host = sync->view.hosts; host && result >= 0; host = host->next) {
		count_hosts(sync);
		result = tend(sync, host);
	}
	return result;
}
