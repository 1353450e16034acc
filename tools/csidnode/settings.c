#include "settings.h"

#include "subscriber.h"

#include <ctype.h>
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define EXIT_USAGE 2
#define SECONDS_FROM_1900_TO_1970 2208988800U

#define ROLE(name) CSIDREG_TYPE_BIT(CSIDREG_##name)
#define ALL CSIDREG_ALL_TYPES
#define NON_3GPP (ROLE(EPDG) | ROLE(TWAN))
#define ORIGINATORS (ROLE(MME) | NON_3GPP)

struct settings settings = {
	.pgw_count = 1,
	.workers = 4,
	.timeout_ms = 1000,
	.retries = 5,
	.echo_interval = 60,
	.teardown_rate = 10000,
};

/* Exactly one of `address`, `number`, `path` and `flag` is set. */
struct option_spec {
	const char *name, *value;
	uint32_t roles;
	const char *help;
	struct csidreg_key *address;
	uint32_t *number, min, max;
	const char **path;
	bool *flag;
};

static bool wants_help, wants_version;

/* clang-format off */
static const struct option_spec specs[] = {
	{ "address", "ADDRESS", ALL, "its own address (see below)",
	  .address = &settings.self },
	{ "node-id", "ADDRESS", ALL, "the node-ID of its FQ-CSIDs (its address)",
	  .address = &settings.node_id },
	{ "sgw", "ADDRESS", ROLE(MME), "mme: its SGW (127.0.0.2)",
	  .address = &settings.sgw },
	{ "pgw", "ADDRESS,...", ORIGINATORS, "mme, epdg, twan: its PGWs (127.0.0.3)",
	  .address = settings.pgws },
	{ "upf", "ADDRESS", ROLE(SGW) | ROLE(PGW), "sgw, pgw: its user plane (none)",
	  .address = &settings.upf },
	{ "pmip", NULL, ROLE(SGW) | NON_3GPP, "sgw, epdg, twan: use PMIPv6 towards the PGW",
	  .flag = &settings.pmip },
	{ "connections", "N", ORIGINATORS, "mme, epdg, twan: connect subscribers 1 to N",
	  .number = &settings.connections, 0, MAX_SUBSCRIBER },
	{ "commands", "FILE", ALL, "take commands from a file, a FIFO, or - (see below)",
	  .path = &settings.commands },
	{ "workers", "N", ALL, "worker processes, up to 16 (4)",
	  .number = &settings.workers, 1, MAX_WORKERS },
	{ "registry", "PATH", ALL, "$CSIDREG_REGISTRY, else /dev/shm/csidreg",
	  .path = &settings.registry },
	{ "capture", "FILE", ALL, "write all that it sends and receives as pcap",
	  .path = &settings.capture },
	{ "no-feature", NULL, ALL, "be a node without partial failure handling",
	  .flag = &settings.no_feature },
	{ "strict-sender", NULL, ALL, "let a neighbour delete only sets that it is part of",
	  .flag = &settings.strict_sender },
	{ "prn", NULL, ROLE(MME) | ROLE(SGW), "mme, sgw: use PGW Restart Notification",
	  .flag = &settings.prn },
	{ "teardown-rate", "N", ALL, "connections a second that a worker tears down (10000)",
	  .number = &settings.teardown_rate, 1, 1000000 },
	{ "timeout-ms", "N", ALL, "how long to wait for each answer (1000)",
	  .number = &settings.timeout_ms, 1, 60000 },
	{ "retries", "N", ALL, "how often to repeat a request (5)",
	  .number = &settings.retries, 0, 1000 },
	{ "echo-interval", "SECONDS", ALL, "between echoes to each neighbour; 0 for none (60)",
	  .number = &settings.echo_interval, 0, 86400 },
	{ "restart-counter", "N", ALL, "raise it to show neighbours a restart (0)",
	  .number = &settings.restart_counter, 0, UINT8_MAX },
	{ "port-offset", "N", ALL, "add to the ports 2123, 8805 and 5436 of all nodes (0)",
	  .number = &settings.port_offset, 0, UINT16_MAX - CSIDREG_PFCP_PORT },
	{ "help", NULL, ALL, "print this", .flag = &wants_help },
	{ "version", NULL, ALL, "print the release", .flag = &wants_version },
};
/* clang-format on */

static void print_help(void)
{
	puts("Usage: csidnode ROLE [OPTION]...\n\n"
	     "Plays an mme, sgw, pgw, epdg, twan or upf over UDP, with partial failure\n"
	     "handling. Kill one of its workers, and its neighbours drop that worker's\n"
	     "connections.\n\nOptions:");
	for (const struct option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++)
		printf("  --%s %-*s %s\n", spec->name, 20 - (int)strlen(spec->name),
		       spec->value ? spec->value : "", spec->help);
	puts("\nThe roles, in the order above, bind to 127.0.0.1 to 127.0.0.6 by default.\n\n"
	     "Commands, one a line, on subscribers N or FIRST-LAST:\n"
	     "  connect SUBSCRIBERS [ADDRESS]  through that SGW, or from epdg or twan that PGW\n"
	     "  relocate SUBSCRIBERS ADDRESS   mme: move them to that SGW\n"
	     "  disconnect SUBSCRIBERS\n"
	     "  lose N                         discard the next N datagrams that arrive\n\n"
	     "Example, with csidregd running:\n"
	     "  csidnode pgw & csidnode sgw & csidnode mme --connections 1000 &\n"
	     "  kill -KILL PID    # of any worker that they printed\n"
	     "  csidctl owners");
}

bool parse_number(const char *what, const char *text, uint32_t min, uint32_t max, uint32_t *number)
{
	char *end;
	const unsigned long long value = strtoull(text, &end, 10);

	if (!isdigit((unsigned char)*text) || *end || value < min || value > max) {
		warnx("%s: \"%s\" is no number from %u to %u", what, text, min, max);
		return false;
	}
	*number = (uint32_t)value;
	return true;
}

bool parse_address(const char *what, const char *text, enum csidreg_node_type type,
		   struct csidreg_key *key)
{
	static const uint8_t wildcard[sizeof key->node_id];
	struct csidreg_key parsed = { 0 };

	if (csidreg_node_id_parse(text, &parsed) < 0 || parsed.id_type == CSIDREG_ID_PLMN ||
	    memcmp(parsed.node_id, wildcard, sizeof wildcard) == 0) {
		warnx("%s: \"%s\" is not the IPv4 or IPv6 address of one node", what, text);
		return false;
	}
	*key = csidreg_key_neighbour(type, parsed.id_type, parsed.node_id);
	return true;
}

bool is_reachable(const struct csidreg_key *neighbour)
{
	if (neighbour->id_type != settings.self.id_type)
		warnx("%s cannot be reached from %s: use IPv4 or IPv6 for both",
		      KEY_TEXT(neighbour), ADDRESS_TEXT(&settings.self));
	return neighbour->id_type == settings.self.id_type;
}

bool role_originates(void)
{
	return ORIGINATORS & CSIDREG_TYPE_BIT(settings.role);
}

void *allocate(size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		errx(EXIT_FAILURE, "out of memory");
	return memory;
}

static bool take_pgws(const char *name, const char *text)
{
	char *const copy = memcpy(allocate(strlen(text) + 1), text, strlen(text)), *rest = copy;
	bool sound = true;

	for (settings.pgw_count = 0; sound && rest && settings.pgw_count < MAX_PGWS;)
		sound = parse_address(name, strsep(&rest, ","), CSIDREG_PGW,
				      &settings.pgws[settings.pgw_count++]);
	if (sound && rest)
		warnx("%s takes at most %d addresses", name, MAX_PGWS);
	sound &= !rest;
	free(copy);
	return sound;
}

static bool take_option(const struct option_spec *spec, const char *text)
{
	char name[32];

	snprintf(name, sizeof name, "--%s", spec->name);
	if (spec->address == settings.pgws)
		return take_pgws(name, text);
	if (spec->address)
		return parse_address(name, text, CSIDREG_ANY, spec->address);
	if (spec->number)
		return parse_number(name, text, spec->min, spec->max, spec->number);
	if (spec->path)
		*spec->path = text;
	else
		*spec->flag = true;
	return true;
}

/* Returns a mask of the specs that were given. */
static uint32_t read_options(int argc, char *argv[])
{
	struct option table[COUNT_OF(specs) + 1] = { 0 };
	uint32_t given = 0;
	int code;

	for (int i = 0; i < (int)COUNT_OF(specs); i++)
		table[i] = (struct option){ specs[i].name, specs[i].value != NULL, NULL, i };
	while ((code = getopt_long(argc, argv, "h", table, NULL)) != -1) {
		if (code == '?')
			errx(EXIT_USAGE, "see csidnode --help");
		if (code == 'h')
			wants_help = true;
		else if (take_option(&specs[code], optarg))
			given |= 1U << code;
		else
			exit(EXIT_USAGE);
	}
	return given;
}

static void settle_address(struct csidreg_key *key, enum csidreg_node_type type, bool needed)
{
	if (!key->kind && !needed)
		return;
	if (!key->kind)
		*key = csidreg_key_neighbour(type, CSIDREG_ID_IPV4,
					     (uint8_t[]){ 127, 0, 0, (uint8_t)type });
	key->node_type = (uint8_t)type;
	if (!is_reachable(key))
		exit(EXIT_USAGE);
}

void settings_read(int argc, char *argv[])
{
	const uint32_t given = read_options(argc, argv);

	if (wants_help || wants_version) {
		if (wants_help)
			print_help();
		else
			printf("csidnode %s\n", csidreg_version());
		exit(fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
	}
	if (optind != argc - 1 || csidreg_node_type_parse(argv[optind], &settings.role) < 0 ||
	    settings.role == CSIDREG_ANY)
		errx(EXIT_USAGE, "give one role: mme, sgw, pgw, epdg, twan or upf; see --help");
	for (size_t i = 0; i < COUNT_OF(specs); i++)
		if ((given & 1U << i) && !(specs[i].roles & CSIDREG_TYPE_BIT(settings.role)))
			errx(EXIT_USAGE, "--%s is not for the role %s", specs[i].name,
			     csidreg_node_type_name(settings.role));

	settle_address(&settings.self, settings.role, true);
	if (!settings.node_id.kind)
		settings.node_id = settings.self;
	settings.node_id.node_type = (uint8_t)settings.role;
	settle_address(&settings.sgw, CSIDREG_SGW, settings.role == CSIDREG_MME);
	for (size_t i = 0; i < settings.pgw_count; i++)
		settle_address(&settings.pgws[i], CSIDREG_PGW, role_originates());
	settle_address(&settings.upf, CSIDREG_UPF, false);
	settings.started = (uint32_t)time(NULL) + SECONDS_FROM_1900_TO_1970;
}
