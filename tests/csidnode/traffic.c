/* What the lab's nodes have sent, as tshark and csidctl replay read it. */
#include "csidnode/lab.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SUBSCRIBER_DIGITS 9

TestSuite(traffic, .fini = fixture_end);

/* In the order of tshark's columns. */
enum field {
	COMPLAINT,
	SOURCE,
	DESTINATION,
	GTPV2_TYPE,
	PFCP_TYPE,
	PMIP_TYPE,
	IMSI,
	TEID,
	SEID,
	NAI,
	NODE_IDS,
	CSIDS,
	PFCP_NODE_IDS,
	PFCP_CSIDS,
	PFCP_NODE_TYPES,
	GTPV2_IES,
	PFCP_IES,
	FIELDS
};

static enum place place_of(const char *address)
{
	enum place place = 0;

	while (place < PLACES && strcmp(lab.nodes[place].address, address) != 0)
		place++;
	if (place == PLACES)
		cr_assert_fail("\"%s\" is no node", address);
	return place;
}

static uint32_t number_in(char *const fields[FIELDS])
{
	const char *digits = *fields[NAI] ? fields[NAI] : fields[IMSI];

	if (*digits)
		return (uint32_t)strtoul(digits + strspn(digits, "0123456789") - SUBSCRIBER_DIGITS,
					 NULL, 10);
	return (uint32_t)strtoull(*fields[TEID] ? fields[TEID] : fields[SEID], NULL, 16);
}

static bool deletes_sets(char *const fields[FIELDS])
{
	return !strcmp(fields[GTPV2_TYPE], "101") || !strcmp(fields[PFCP_TYPE], "14") ||
	       !strcmp(fields[PMIP_TYPE], "16");
}

static unsigned meant_csid(char *const fields[FIELDS], enum place place)
{
	const uint32_t number = number_in(fields);

	if (deletes_sets(fields))
		return lab.failed[place].csid;
	if (number < 1 || number > lab.count)
		cr_assert_fail("%u is no subscriber", number);
	if (place == UPF && place_of(fields[DESTINATION]) == SGW)
		return lab.subscribers[number].sgw_u_csid;
	return lab.subscribers[number].csids[place];
}

static size_t count_items(const char *list)
{
	size_t count = *list != '\0';

	while ((list = strchr(list, ',')) && *++list)
		count++;
	return count;
}

/* Asserts each FQ-CSID's values, and returns a mask of the nodes whose they are. */
static uint32_t check_fqcsids(char *fields[FIELDS])
{
	const bool pfcp = *fields[PFCP_TYPE];
	char *node_ids = fields[pfcp ? PFCP_NODE_IDS : NODE_IDS];
	char *csids = fields[pfcp ? PFCP_CSIDS : CSIDS];
	/* What came without a type over PMIPv6 goes on without one, and shifts the column. */
	const bool typed = pfcp && count_items(node_ids) == count_items(fields[PFCP_NODE_TYPES]);
	uint32_t places = 0;

	while (node_ids && *node_ids) {
		const char *node_id = strsep(&node_ids, ",");
		const char *type = strsep(&fields[PFCP_NODE_TYPES], ",");

		/* PFCP's form for a removal. */
		if (strcmp(node_id, "0.0.0.0") == 0)
			continue;

		const enum place place = place_of(node_id);
		const char *csid = strsep(&csids, ",");

		if (!csid || strtoul(csid, NULL, 10) != meant_csid(fields, place))
			cr_assert_fail("%s sends %s/%s for subscriber %u", fields[SOURCE], node_id,
				       csid, number_in(fields));
		places |= 1U << place;
		if (typed && strtol(type, NULL, 10) != lab.nodes[place].role - 1)
			cr_assert_fail("%s gives %s the Node Type %s", fields[SOURCE], node_id,
				       type);
	}
	return places;
}

/* Whose FQ-CSIDs every message of a type must have on an interface: no more and no fewer. */
static struct rule {
	enum place from, to;
	enum field protocol;
	char type[4];
	uint32_t places;
	uint32_t early; /* will do for one that a retransmission sets off before the PGW answers */
	uint64_t seen;
} rules[] = {
	{ MME, SGW, GTPV2_TYPE, "32", 1 << MME },
	{ SGW, PGW, GTPV2_TYPE, "32", 1 << MME | 1 << SGW },
	{ PGW, SGW, GTPV2_TYPE, "33", 1 << PGW },
	{ SGW, MME, GTPV2_TYPE, "33", 1 << SGW | 1 << PGW },
	{ SECOND_SGW, PGW, GTPV2_TYPE, "34", 1 << MME | 1 << SECOND_SGW },
	{ PGW, SECOND_SGW, GTPV2_TYPE, "35", 1 << PGW },
	{ PLAIN_SGW, PGW, GTPV2_TYPE, "32", 0 },
	{ PGW, PLAIN_SGW, GTPV2_TYPE, "33", 0 },
	{ PGW, PLAIN_SGW, GTPV2_TYPE, "35", 0 },
	{ TWAN, PGW, GTPV2_TYPE, "32", 1 << TWAN },
	{ MME, SGW, GTPV2_TYPE, "101", 1 << MME },
	{ PGW, TWAN, GTPV2_TYPE, "101", 1 << PGW },
	{ SGW, UPF, PFCP_TYPE, "50", 1 << MME | 1 << SGW },
	{ UPF, SGW, PFCP_TYPE, "51", 1 << UPF },
	{ SGW, UPF, PFCP_TYPE, "52", 1 << MME | 1 << SGW | 1 << PGW, 1 << MME | 1 << SGW },
	{ UPF, PGW, PFCP_TYPE, "14", 1 << UPF },
};

/* The IEs that every message of a type must have, those in groups too. */
static struct minimum {
	enum field protocol, list;
	char type[4];
	uint8_t ies[16];
	uint64_t seen;
} minima[] = {
	/* IMSI, APN, AMBR, bearer id, PAA, QoS, RAT type, network, F-TEID, bearer, selection mode
	 */
	{ GTPV2_TYPE, GTPV2_IES, "32", { 1, 71, 72, 73, 79, 80, 82, 83, 87, 93, 128 } },
	{ GTPV2_TYPE, GTPV2_IES, "33", { 2, 73, 87, 93 } },
	{ GTPV2_TYPE, GTPV2_IES, "34", { 73, 82, 87, 93 } },
	{ GTPV2_TYPE, GTPV2_IES, "36", { 73, 87 } },
	{ GTPV2_TYPE, GTPV2_IES, "99", { 73 } },
	{ PFCP_TYPE, PFCP_IES, "5", { 60, 96 } },
	{ PFCP_TYPE, PFCP_IES, "6", { 19, 43, 60, 96 } },
	/* Create PDR, PDI, Create FAR, source, F-TEID, action, PDR id, F-SEID, Node ID, FAR id */
	{ PFCP_TYPE, PFCP_IES, "50", { 1, 2, 3, 20, 21, 44, 56, 57, 60, 108 } },
	{ PFCP_TYPE, PFCP_IES, "51", { 8, 19, 21, 56, 57, 60 } },
};

static void check_completeness(char *fields[FIELDS])
{
	for (struct minimum *at = minima; at < minima + sizeof minima / sizeof *minima; at++) {
		bool present[UINT8_MAX + 1] = { false };

		if (strcmp(fields[at->protocol], at->type) != 0)
			continue;
		while (fields[at->list])
			present[(uint8_t)strtoul(strsep(&fields[at->list], ","), NULL, 10)] = true;
		for (const uint8_t *ie = at->ies; *ie; ie++)
			if (!present[*ie])
				cr_assert_fail("message %s from %s lacks IE %u", at->type,
					       fields[SOURCE], *ie);
		at->seen++;
	}
}

static void check_line(char *line)
{
	char *fields[FIELDS];

	for (enum field field = 0; field < FIELDS; field++)
		fields[field] = strsep(&line, "\t");
	if (!fields[FIELDS - 1] || *fields[COMPLAINT])
		cr_assert_fail("tshark complains: %s", fields[COMPLAINT]);

	const enum place from = place_of(fields[SOURCE]), to = place_of(fields[DESTINATION]);
	const uint32_t places = check_fqcsids(fields);

	check_completeness(fields);
	for (struct rule *rule = rules; rule < rules + sizeof rules / sizeof *rules; rule++) {
		if (rule->from != from || rule->to != to ||
		    strcmp(fields[rule->protocol], rule->type) != 0 ||
		    (rule->early && places == rule->early))
			continue;
		if (places != rule->places)
			cr_assert_fail("message %s from %s has the FQ-CSIDs of %#x, not %#x",
				       rule->type, fields[SOURCE], places, rule->places);
		rule->seen++;
	}
}

static const char *merge_captures(void)
{
	const char *argv[PLACES + 5] = { "mergecap", "-Fpcap", "-w", scratch_path("all.pcap") };

	for (enum place place = 0; place < PLACES; place++)
		argv[4 + place] = lab.nodes[place].capture;
	cr_assert_eq(run_program(argv, NULL).status, 0);
	return argv[3];
}

static uint64_t count_frames(const char *capture, const char *filter)
{
	const struct run run = run_program(
		ARGV("tshark", "-n", "-r", capture, "-Y", filter, "-Tfields", "-eframe.number"),
		NULL);
	uint64_t count = 0;

	cr_assert_eq(run.status, 0, "%s", run.err);
	for (const char *at = run.out; (at = strchr(at, '\n')); at++)
		count++;
	return count;
}

static void assert_tshark_reads(const char *capture)
{
	const char *table = scratch_path("table");
	const pid_t tshark =
		spawn(ARGV("tshark", "-n", "-r", capture, "-oip.check_checksum:TRUE",
			   "-oudp.check_checksum:TRUE", "-Tfields", "-e_ws.expert", "-eip.src",
			   "-eip.dst", "-egtpv2.message_type", "-epfcp.msg_type", "-emip6.mhtype",
			   "-ee212.imsi", "-egtpv2.teid", "-epfcp.seid", "-emip6.mnid.identifier",
			   "-egtpv2.fq_csid_ipv4", "-egtpv2.fq_csid_id",
			   "-epfcp.q_csid_node_id.ipv4", "-epfcp.csid", "-epfcp.fq_csid_node_type",
			   "-egtpv2.ie_type", "-epfcp.ie_type"),
		      NULL, table, NULL);
	char line[1024];
	uint64_t frames = 0;

	cr_assert_eq(wait_child(tshark), 0);

	FILE *file = fopen(table, "r");

	for (; fgets(line, sizeof line, file); frames++) {
		line[strcspn(line, "\n")] = '\0';
		check_line(line);
	}
	fclose(file);
	for (size_t i = 0; i < sizeof rules / sizeof *rules; i++)
		cr_assert_gt(rules[i].seen, 0, "rule %zu met no message", i);
	for (size_t i = 0; i < sizeof minima / sizeof *minima; i++)
		cr_assert_gt(minima[i].seen, 0, "no message of type %s", minima[i].type);
	cr_log_info("tshark read %lu frames", frames);

	/* The ePDG's own capture has each PBU and its PBA, and any repeats, with all they need. */
	cr_assert_geq(
		count_frames(lab.nodes[EPDG].capture,
			     "mip6.mhtype in {5,6} && gtpv2.fq_csid_id && mip6.options.ssm && "
			     "mip6.hi && "
			     "mip6.att && mip6.timestamp_tmp && mip6.gre_key && mip6.ipv4ha.ha"),
		2 * (lab.count / 5));
}

static void assert_replay_ends_like_the_nodes(const char *capture)
{
	const struct run run = run_program(ARGV("csidctl", "replay", "--json", capture), NULL);
	char expected[128];

	cr_assert_eq(run.status, 0, "%s", run.err);
	cr_assert_str_empty(run.err);
	for (enum place place = 0; place < PLACES; place++) {
		snprintf(expected, sizeof expected, "{\"node\": \"%s@%s\", \"connections\": %lu,",
			 csidreg_node_type_name(lab.nodes[place].role), lab.nodes[place].address,
			 lab_connections(place));
		cr_assert_not_null(strstr(run.out, expected), "no %s in %.2000s", expected,
				   run.out);
	}
	snprintf(expected, sizeof expected, "\"connections\": %lu, \"deleted\"",
		 lab_connections(PGW));
	cr_assert_lt(strstr(run.out, expected), strstr(run.out, "\"nodes\""), "%.200s", run.out);
	cr_log_info("%.160s", run.out);
}

Test(traffic, tshark_finds_the_fqcsids_that_were_meant_and_replay_the_same_end)
{
	if (run_program(ARGV("tshark", "--version"), NULL).status == 127)
		skip_test("tshark is not installed");
	lab_start(1000, true);
	lab_fail_each();
	lab_stop();

	const char *capture = merge_captures();

	assert_tshark_reads(capture);
	assert_replay_ends_like_the_nodes(capture);
}
