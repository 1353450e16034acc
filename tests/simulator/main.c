#include "cores/registry.h"
#include "judge/tally.h"
#include "run.h"

#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>

#define EXIT_USAGE 2

static const char usage[] =
	"usage: simulate [OPTION...]\n"
	"  --seed N        the first seed (1)\n"
	"  --seeds N       how many to run (1)\n"
	"  --messages N    for each at least this many, besides echoes and heartbeats (10000)\n"
	"  --keep-going    go on after a seed that fails\n"
	"  --cover         fail unless every procedure and fault has happened, and list them\n"
	"  --trace         print every message\n"
	"  --calm          leave out what an onlooker cannot follow: odd addresses, cut paths,\n"
	"                  lower counters and lost registries\n"
	"  --capture FILE  write what arrives as a pcap file (one seed)\n"
	"  --live FILE     write the connections that are held at the end (one seed): IMSI, APN,\n"
	"                  live or stale, access node, SGW, PGW\n";

struct options {
	struct run_options run;
	uint64_t seed, seeds;
	bool keep_going, cover;
};

static uint64_t number(const char *text)
{
	char *end = NULL;
	const unsigned long long value = strtoull(text, &end, 10);

	if (end == text || *end || value > UINT32_MAX)
		errx(EXIT_USAGE, "'%s' is not a number from 0 to %u", text, UINT32_MAX);
	return value;
}

static FILE *create(const char *path)
{
	FILE *file = fopen(path, "we");

	if (!file)
		err(EXIT_FAILURE, "cannot write %s", path);
	return file;
}

static struct options parse(int argc, char **argv)
{
	static const struct option known[] = {
		{ "seed", required_argument, NULL, 's' },
		{ "seeds", required_argument, NULL, 'n' },
		{ "messages", required_argument, NULL, 'm' },
		{ "keep-going", no_argument, NULL, 'k' },
		{ "cover", no_argument, NULL, 'v' },
		{ "trace", no_argument, NULL, 't' },
		{ "calm", no_argument, NULL, 'c' },
		{ "capture", required_argument, NULL, 'w' },
		{ "live", required_argument, NULL, 'l' },
		{ 0 },
	};
	struct options options = { .run.messages = 10000, .seed = 1, .seeds = 1 };
	int option;

	while ((option = getopt_long(argc, argv, "", known, NULL)) > 0 && option != '?') {
		options.keep_going |= option == 'k';
		options.cover |= option == 'v';
		options.run.trace |= option == 't';
		options.run.calm |= option == 'c';
		if (option == 's')
			options.seed = number(optarg);
		else if (option == 'n')
			options.seeds = number(optarg);
		else if (option == 'm')
			options.run.messages = number(optarg);
		else if (option == 'w')
			options.run.capture = create(optarg);
		else if (option == 'l')
			options.run.live = create(optarg);
	}
	if (option == '?' || optind < argc ||
	    (options.seeds != 1 && (options.run.capture || options.run.live))) {
		fputs(usage, stderr);
		exit(EXIT_USAGE);
	}
	return options;
}

static void finish(FILE *file)
{
	if (file && (ferror(file) || fclose(file) != 0))
		err(EXIT_FAILURE, "cannot write the capture, or the list of connections");
}

int main(int argc, char **argv)
{
	const struct options options = parse(argc, argv);
	uint64_t seeds = 0, failures = 0, messages = 0, path_messages = 0;

	registries_prepare();
	for (; seeds < options.seeds && (!failures || options.keep_going); seeds++) {
		failures += !run(options.seed + seeds, &options.run);
		messages += world.messages - world.path_messages;
		path_messages += world.path_messages;
	}
	finish(options.run.capture);
	finish(options.run.live);
	if (options.cover)
		tally_print(stdout);
	printf("%ju seeds, %ju failed: %ju messages, and %ju echoes and heartbeats\n",
	       (uintmax_t)seeds, (uintmax_t)failures, (uintmax_t)messages,
	       (uintmax_t)path_messages);
	if (!failures && options.cover && tally_gap())
		errx(EXIT_FAILURE, "this never happened: %s", tally_gap());
	return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
