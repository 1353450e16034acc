#include "options.h"

#include "scenarios/scenario.h"

#include <csidreg/csidreg.h>
#include <ctype.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define MIN_CONNECTIONS 100
#define MAX_CONNECTIONS 100000000

/* A list that an option picks from. */
struct choices {
	const char *option;
	size_t count;
	const char *(*name)(size_t index);
};

static const char *system_name(size_t index)
{
	return systems[index].name;
}

static const char *scenario_name(size_t index)
{
	return scenarios[index].name;
}

static const char *operation_name(size_t index)
{
	return operations[index].name;
}

static const struct choices system_choices = { "--systems", SYSTEMS, system_name };
static const struct choices scenario_choices = { "--scenarios", SCENARIOS, scenario_name };
static const struct choices operation_choices = { "--operations", OPERATIONS, operation_name };

static void print_help(void)
{
	puts("Usage: csidbench [OPTION]...\n"
	     "Measures csidreg beside its peers, on private stores, and checks every answer.\n"
	     "\n"
	     "  --connections N    how many each store holds (1000000)\n"
	     "  --systems LIST     of csidreg,lmdb,redis,lfht,rte_hash (all that are built)\n"
	     "  --scenarios LIST   of those below, or all (those marked *)\n"
	     "  --operations LIST  of register,lookup,update,unregister, each also with\n"
	     "                     _batch, and list_large,list_small,delete_release (all)\n"
	     "  --rounds N         how many to take the median of (5)\n"
	     "  --memory-dir DIR   where the stores go, on a memory file system (/dev/shm)\n"
	     "  --disk-dir DIR     where snapshots go ($TMPDIR, else /var/tmp)\n"
	     "  --json             print the figures as JSON\n"
	     "  --markdown         print the tables as Markdown\n"
	     "  --svg              print a chart of the basic operations\n"
	     "  --brief            print only the basic operations and the headline figures\n"
	     "  --load FILE        measure nothing, and report what --json printed earlier\n"
	     "  --help, --version\n"
	     "\n"
	     "Scenarios:");
	for (size_t i = 0; i < SCENARIOS; i++)
		printf("%c %-13s %s\n", scenarios[i].flags & BY_DEFAULT ? '*' : ' ',
		       scenarios[i].name, scenarios[i].summary);
	puts("\nExample: csidbench --systems csidreg,lmdb --operations register,lookup");
}

/* For quoting in a message. */
static const char *printable(char *text)
{
	for (char *c = text; *c; c++)
		if (iscntrl((unsigned char)*c))
			*c = '?';
	return text;
}

static uint64_t parse_number(const char *option, char *text, uint64_t min, uint64_t max)
{
	char *end;
	const uint64_t value = strtoull(text, &end, 10);

	if (!isdigit((unsigned char)*text) || *end || value < min || value > max)
		errx(EXIT_USAGE, "%s takes a number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
		     option, min, max, printable(text));
	return value;
}

static uint32_t parse_choice(const struct choices *choices, char *word)
{
	if (strcasecmp(word, "all") == 0)
		return BIT(choices->count) - 1;
	for (size_t i = 0; i < choices->count; i++)
		if (strcasecmp(word, choices->name(i)) == 0)
			return BIT(i);
	fprintf(stderr, "csidbench: %s does not know \"%s\"; it takes all", choices->option,
		printable(word));
	for (size_t i = 0; i < choices->count; i++)
		fprintf(stderr, ", %s", choices->name(i));
	fputc('\n', stderr);
	exit(EXIT_USAGE);
}

static uint32_t parse_list(const struct choices *choices, char *list)
{
	uint32_t mask = 0;

	while (list)
		mask |= parse_choice(choices, strsep(&list, ","));
	return mask;
}

static bool is_on_path(const char *program)
{
	char path[PATH_MAX];

	for (const char *entry = getenv("PATH"); entry && *entry; entry += *entry == ':') {
		const size_t length = strcspn(entry, ":");

		snprintf(path, sizeof(path), "%.*s/%s", (int)length, entry, program);
		if (access(path, X_OK) == 0)
			return true;
		entry += length;
	}
	return false;
}

/* With no system asked for, it is all that can run. One that was asked for must be able to. */
static uint32_t settle_systems(uint32_t asked)
{
	uint32_t available = 0;

	for (enum system_id id = 0; id < SYSTEMS; id++) {
		const struct system *system = &systems[id];

		if (system->driver &&
		    (!system->driver->server || is_on_path(system->driver->server)))
			available |= BIT(id);
		else if (asked & BIT(id))
			errx(EXIT_FAILURE, "%s is not available: install %s, and build again",
			     system->name, system->packages);
		else if (!asked)
			warnx("leaving out %s, which needs %s", system->name, system->packages);
	}
	return asked ? asked : available;
}

static struct options default_options(void)
{
	const char *temporary = getenv("TMPDIR");
	struct options options = {
		.plan = { .connections = 1000000, .rounds = 5, .operations = BIT(OPERATIONS) - 1 },
		.parents = { "/dev/shm", temporary && *temporary ? temporary : "/var/tmp" },
	};

	for (size_t i = 0; i < SCENARIOS; i++)
		if (scenarios[i].flags & BY_DEFAULT)
			options.plan.scenarios |= BIT(i);
	return options;
}

struct options parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "connections", required_argument, NULL, 'n' },
		{ "systems", required_argument, NULL, 's' },
		{ "scenarios", required_argument, NULL, 'c' },
		{ "operations", required_argument, NULL, 'o' },
		{ "rounds", required_argument, NULL, 'r' },
		{ "memory-dir", required_argument, NULL, 'm' },
		{ "disk-dir", required_argument, NULL, 'd' },
		{ "load", required_argument, NULL, 'l' },
		{ "json", no_argument, NULL, 'J' },
		{ "markdown", no_argument, NULL, 'M' },
		{ "svg", no_argument, NULL, 'S' },
		{ "brief", no_argument, NULL, 'b' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	struct options options = default_options();
	struct plan *plan = &options.plan;
	bool scenarios_given = false, operations_given = false;
	int option;

	while ((option = getopt_long(argc, argv, "h", known, NULL)) != -1) {
		switch (option) {
		case 'n':
			plan->connections = parse_number("--connections", optarg, MIN_CONNECTIONS,
							 MAX_CONNECTIONS);
			break;
		case 's':
			plan->systems = parse_list(&system_choices, optarg);
			break;
		case 'c':
			plan->scenarios = parse_list(&scenario_choices, optarg);
			scenarios_given = true;
			break;
		case 'o':
			plan->operations = parse_list(&operation_choices, optarg);
			operations_given = true;
			break;
		case 'r':
			plan->rounds = (uint32_t)parse_number("--rounds", optarg, 1, MAX_ROUNDS);
			break;
		case 'm':
			options.parents[IN_MEMORY] = optarg;
			break;
		case 'd':
			options.parents[ON_DISK] = optarg;
			break;
		case 'l':
			options.load = optarg;
			break;
		case 'J':
			options.format = FORMAT_JSON;
			break;
		case 'M':
			options.format = FORMAT_MARKDOWN;
			break;
		case 'S':
			options.format = FORMAT_SVG;
			break;
		case 'b':
			options.brief = true;
			break;
		case 'h':
			print_help();
			exit(EXIT_SUCCESS);
		case 'V':
			printf("csidbench %s\n", csidreg_version());
			exit(EXIT_SUCCESS);
		default:
			errx(EXIT_USAGE, "see csidbench --help");
		}
	}
	if (optind < argc)
		errx(EXIT_USAGE, "unexpected argument \"%s\"", printable(argv[optind]));
	if (operations_given && !scenarios_given)
		plan->scenarios = parse_choice(&scenario_choices, (char[]){ "basic" }) |
				  parse_choice(&scenario_choices, (char[]){ "batch" });
	if (!options.load)
		plan->systems = settle_systems(plan->systems);
	return options;
}
