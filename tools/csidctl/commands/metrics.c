/* csidctl metrics: the text that csidregd serves over HTTP. */
#include "commands.h"
#include "registry.h"
#include "upkeep/upkeep.h"

static enum status run_metrics(struct call *call)
{
	TRY(open_registry(call, TO_READ));
	return checked(metrics_write(call->path, stdout));
}

const struct command metrics_command = {
	.name = "metrics",
	.summary = "Print the metrics as Prometheus text",
	.details = "It covers all roles, and works while the daemon is down. The text has one "
		   "form, so --role and --json change nothing.",
	.example = "metrics > /var/lib/prometheus/node-exporter/csidreg.prom",
	.run = run_metrics,
};
