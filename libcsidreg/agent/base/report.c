#include "agent/base/report.h"

#include "agent/base/waker.h"
#include "table/array.h"

#include <csidreg/text.h>
#include <stdarg.h>
#include <stdio.h>

#define TEXT_SIZE 640
#define CALM_NS (60 * NS_PER_SECOND)

void report(struct csidreg_agent *agent, enum csidreg_report_kind kind,
	    const struct csidreg_key *neighbour, uint64_t count, const char *format, ...)
{
	char text[TEXT_SIZE] = "";
	struct csidreg_report what = { .text = text, .count = count, .kind = (uint8_t)kind };
	size_t length = 0;
	va_list arguments;

	if (!agent->options.report)
		return;
	if (neighbour) {
		what.neighbour = *neighbour;
		if (neighbour->node_type == CSIDREG_ANY)
			csidreg_node_id_format(neighbour, text, CSIDREG_KEY_TEXT_SIZE);
		else
			csidreg_key_format(neighbour, text, CSIDREG_KEY_TEXT_SIZE);
		length = strlen(text);
		text[length++] = ' ';
	}
	va_start(arguments, format);
	vsnprintf(text + length, sizeof text - length, format, arguments);
	va_end(arguments);
	agent->options.report(&what, agent->options.context);
}

void report_trouble(struct csidreg_agent *agent, int error)
{
	const uint32_t bit = (uint32_t)-error % (8 * sizeof agent->troubles_reported);
	const uint64_t now_ns = agent_now_roughly(agent);
	char text[TEXT_SIZE];

	if (now_ns - agent->trouble_ns > CALM_NS)
		memset(agent->troubles_reported, 0, sizeof agent->troubles_reported);
	agent->trouble_ns = now_ns;
	if (bitmap_has(agent->troubles_reported, bit))
		return;
	bitmap_set(agent->troubles_reported, bit);
	snprintf(text, sizeof text, "going on without partial-failure handling: %s",
		 csidreg_error());

	const struct csidreg_report what = { text, .error = error, .kind = CSIDREG_REPORT_TROUBLE };

	if (agent->options.report)
		agent->options.report(&what, agent->options.context);
	else
		fprintf(stderr, "csidreg: %s: %s\n", agent->options.owner, text);
}

void report_bad_message(struct csidreg_agent *agent, const struct csidreg_message *message,
			const struct csidreg_key *source)
{
	const uint64_t now_ns = agent_now_roughly(agent);

	agent->counts.bad_messages++;
	if (now_ns < agent->bad_message_ns)
		return;
	agent->bad_message_ns = now_ns + NS_PER_SECOND;
	report(agent, CSIDREG_REPORT_BAD_MESSAGE, source, 1, "sent a bad %s message of type %u: %s",
	       csidreg_protocol_name(message->protocol), message->type, csidreg_error());
}

void registry_drop(struct csidreg_agent *agent, int error)
{
	if (agent->reg)
		waker_unwatch(agent);
	csidreg_close(agent->reg);
	agent->reg = NULL;
	agent->counts.error = error;
	agent->attach_ns = 0;
	wake_at(agent, 0);
}

int checked(struct csidreg_agent *agent, int result)
{
	if (result == -ESTALE || result == -ECHILD)
		registry_drop(agent, result);
	else if (result < 0 && result != -ENOENT && result != -EBUSY && result != -EAGAIN)
		report_trouble(agent, result);
	return result;
}
