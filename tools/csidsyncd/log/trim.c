#include "log/trim.h"

#include <sys/param.h>

/* Of the entries that every host has, these stay for one that is restored from a snapshot. */
#define KEPT_ENTRIES 64

int trim_log(struct sync *sync)
{
	const struct view *view = &sync->view;
	struct transaction transaction = { .etcd = sync->etcd };
	const struct host *first_up = NULL;
	int64_t last = view->last_entry - KEPT_ENTRIES;

	for (const struct host *host = view->hosts; host; host = host->next) {
		if (!first_up && host_state(host) == HOST_UP)
			first_up = host;
		if (host_state(host) != HOST_UNKNOWN)
			last = MIN(last, host_applied(view, host));
	}
	last = MAX(last, view->last_entry - (int64_t)sync->settings.log_limit);
	if (first_up != sync->me || !view->first_entry || last < view->first_entry)
		return 0;
	if_revision(&transaction, LOG_ID, view->log.revision);
	then_delete(&transaction, LOG_START, entry_name(last + 1).text);

	/* The watch would not show a deletion of nothing. */
	const int result = transaction_commit(&transaction, NULL, NULL);

	if (result > 0)
		sync->view.first_entry = last + 1;
	return result;
}
