#include "job.h"

#include "subscriber.h"

#include <err.h>
#include <stdio.h>
#include <string.h>

#define BLANKS " \t\r"

static const struct {
	const char *name, *operands, *done;
	size_t min, max; /* operands */
} verbs[] = {
	[CONNECT] = { "connect", "SUBSCRIBERS [ADDRESS]", "connected", 1, 2 },
	[RELOCATE] = { "relocate", "SUBSCRIBERS ADDRESS", "relocated", 2, 2 },
	[DISCONNECT] = { "disconnect", "SUBSCRIBERS", "disconnected", 1, 1 },
	[LOSE] = { "lose", "N", NULL, 1, 1 },
};

struct job job_connect(uint32_t first, uint32_t last)
{
	return (struct job){ CONNECT, first, last, settings.sgw };
}

static bool parse_operands(struct job *job, char *range, const char *address)
{
	const char *name = verbs[job->verb].name;

	if (job->verb == LOSE)
		return parse_number(name, range, 0, UINT32_MAX, &job->last);

	const char *first = strsep(&range, "-");

	if (!parse_number(name, first, 1, MAX_SUBSCRIBER, &job->first) ||
	    !parse_number(name, range ? range : first, job->first, MAX_SUBSCRIBER, &job->last))
		return false;

	const enum csidreg_node_type type =
		settings.role == CSIDREG_MME ? CSIDREG_SGW : CSIDREG_PGW;

	return !address ||
	       (parse_address(name, address, type, &job->through) && is_reachable(&job->through));
}

static bool suits_role(enum verb verb)
{
	return verb == RELOCATE ? settings.role == CSIDREG_MME : verb == LOSE || role_originates();
}

struct job job_parse(char *line)
{
	struct job job = job_connect(0, 0);
	char *words[4] = { strtok(line, BLANKS) };
	size_t operands = 0;

	if (!words[0] || words[0][0] == '#')
		return (struct job){ .verb = NO_JOB };
	while (operands + 1 < COUNT_OF(words) && (words[operands + 1] = strtok(NULL, BLANKS)))
		operands++;
	while (job.verb < COUNT_OF(verbs) && strcmp(verbs[job.verb].name, words[0]) != 0)
		job.verb++;

	if (job.verb == COUNT_OF(verbs))
		warnx("\"%s\" is no command; use connect, relocate, disconnect or lose", words[0]);
	else if (!suits_role(job.verb))
		warnx("%s is not for the role %s", words[0], csidreg_node_type_name(settings.role));
	else if (operands < verbs[job.verb].min || operands > verbs[job.verb].max)
		warnx("%s takes %s", words[0], verbs[job.verb].operands);
	else if (parse_operands(&job, words[1], words[2]))
		return job;
	return (struct job){ .verb = NO_JOB };
}

void job_print_result(const struct job *job, uint32_t succeeded)
{
	printf("%s: %s %u of %u\n", csidreg_node_type_name(settings.role), verbs[job->verb].done,
	       succeeded, job->last - job->first + 1);
}
