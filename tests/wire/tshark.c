/* What we encode, read by an independent decoder. */
#include "support/process.h"
#include "wire/packets.h"

#include <stdio.h>

#define PFCP_NAME .node_id = { (const uint8_t *)"\2\3upf\4test", 10 }

TestSuite(tshark, .fini = fixture_end);

struct example {
	struct csidreg_message message;
	const char *fqcsids;
	const char *expected; /* the fields, in their order; those that are absent are left out */
};

static void write_dump(const char *path, const struct example *examples)
{
	FILE *dump = fopen(path, "w");

	for (; examples->fqcsids; examples++) {
		const struct csidreg_bytes bytes = encode(examples->message, examples->fqcsids);

		fputs("000000", dump);
		for (size_t i = 0; i < bytes.size; i++)
			fprintf(dump, " %02x", bytes.data[i]);
		fputs("\n", dump);
	}
	fclose(dump);
}

/* Any complaint of tshark's becomes a field that nobody expects. */
static void assert_read_as(const char *ports, const char *const fields[],
			   const struct example *examples)
{
	const char *dump = scratch_path("dump"), *capture = scratch_path("capture");
	const char *argv[64] = { "tshark", "-n", "-r", capture, "-Tfields", "-e_ws.expert" };
	size_t argc = 6;

	write_dump(dump, examples);

	const int status = run_program(ARGV("text2pcap", "-u", ports, dump, capture), NULL).status;

	if (status == 127)
		skip_test("tshark is not installed");
	cr_assert_eq(status, 0);
	for (; *fields; fields++) {
		argv[argc++] = "-e";
		argv[argc++] = *fields;
	}

	const struct run run = run_program(argv, NULL);
	const char *at = run.out;

	cr_assert_eq(run.status, 0, "%s", run.err);
	for (; examples->fqcsids; examples++) {
		char line[1024] = "";
		size_t used = 0;

		for (; *at && *at != '\n'; at++)
			if (*at != '\t' || (used && at[1] != '\t' && at[1] != '\n'))
				line[used++] = (char)(*at == '\t' ? ' ' : *at);
		at += *at == '\n';
		assert_text(line, examples->expected);
	}
}

Test(tshark, reads_our_gtpv2)
{
	const struct csidreg_endpoint sgw = {
		7, { 192, 0, 2, 5 }, .has_ipv4 = true, .interface_type = 6
	};
	const struct example examples[] = {
		{ { CSIDREG_GTPV2, 101, .sequence = 0x123456 },
		  "pgw/192.0.2.7/0,2,3,4,5,6,7,8,9,10,11,12,13,14,65535",
		  "101 0x123456 2 192.0.2.7 0,2,3,4,5,6,7,8,9,10,11,12,13,14,65535" },
		{ { CSIDREG_GTPV2, 32, .sender = sgw, .has_recovery = true, .recovery = 200 },
		  "mme/2001:db8::7/1 sgw/262-01-17/2",
		  "32 0x000000 0,0,0,1 2001:db8::7 262001 17 1,2 192.0.2.5 6 200" },
		{ { CSIDREG_GTPV2, 102, .cause = 69, .offending_ie = 132, .offending_instance = 4 },
		  "",
		  "102 0x000000 0,4 69 132" },
		{ { CSIDREG_GTPV2, 34, .pause_on = true }, "", "34 0x000000 0 1" },
		{ { CSIDREG_GTPV2, 3 }, "", "3 0x000000" },
		{ { 0 } },
	};

	assert_read_as("2123,2123",
		       ARGV("gtpv2.message_type", "gtpv2.seq", "gtpv2.instance",
			    "gtpv2.fq_csid_ipv4", "gtpv2.fq_csid_ipv6", "gtpv2.fq_csid_mcc_mnc",
			    "gtpv2.fq_csid_node_id", "gtpv2.fq_csid_id", "gtpv2.f_teid_ipv4",
			    "gtpv2.f_teid_interface_type", "gtpv2.rec", "gtpv2.cause",
			    "gtpv2.cause_off_ie_t", "gtpv2.ppon_ppei"),
		       examples);
}

Test(tshark, reads_our_pfcp)
{
	const struct csidreg_endpoint cp = { 7, { 192, 0, 2, 5 }, .has_ipv4 = true };
	const struct example examples[] = {
		{ { CSIDREG_PFCP, 14, .sequence = 70000, PFCP_NAME },
		  "upf/2001:db8::7/0,65535",
		  "14 70000 upf.test 2001:db8::7 0,65535 5" },
		{ { CSIDREG_PFCP, 50, .sender = cp },
		  "mme/192.0.2.7/1 pgw/262-01-17/2 any/192.0.2.8/3",
		  "50 0 192.0.2.7,192.0.2.8 262001 17 1,2,3 0,2 192.0.2.5" },
		{ { CSIDREG_PFCP, 52 }, "-twan", "52 0 0.0.0.0 4" },
		{ { CSIDREG_PFCP, 15, PFCP_NAME, .cause = 68, .offending_ie = 65 },
		  "",
		  "15 0 upf.test 68 65" },
		{ { 0 } },
	};

	assert_read_as("8805,8805",
		       ARGV("pfcp.msg_type", "pfcp.seqno", "pfcp.node_id_fqdn",
			    "pfcp.q_csid_node_id.ipv4", "pfcp.q_csid_node_id.ipv6",
			    "pfcp.q_csid_node_id.mcc_mnc", "pfcp.q_csid_node_id.int", "pfcp.csid",
			    "pfcp.fq_csid_node_type", "pfcp.f_seid.ipv4", "pfcp.cause",
			    "pfcp.offending_ie"),
		       examples);
}

Test(tshark, reads_our_pmip)
{
	const struct csidreg_bytes name = { (const uint8_t *)"mag1", 4 };
	const struct example examples[] = {
		{ { CSIDREG_PMIP, 16, .sequence = 300, .trigger = 129, .global = true,
		    .proxy = true, .mobile_id = name },
		  "sgw/192.0.2.7/1,2 sgw/2001:db8::7/3",
		  "16 129 300 1 mag1 192.0.2.7 2001:db8::7 1,2,3" },
		{ { CSIDREG_PMIP, 16, true, .sequence = 300, .global = true }, "", "16 0 300 1" },
		{ { CSIDREG_PMIP, 5, .sequence = 4, .lifetime = 900 },
		  "twan/192.0.2.7/1",
		  "5 4 900 192.0.2.7 1" },
		{ { CSIDREG_PMIP, 6, .sequence = 4, .lifetime = 900 },
		  "pgw/192.0.2.8/2",
		  "6 4 900 192.0.2.8 2" },
		{ { CSIDREG_PMIP, 13, true, .sequence = 70000, .has_recovery = true,
		    .recovery = 9 },
		  "",
		  "13 70000 1 9" },
		{ { 0 } },
	};

	assert_read_as("5436,5436",
		       ARGV("mip6.mhtype", "mip6.bri_r.trigger", "mip6.bri_status",
			    "mip6.bri_seqnr", "mip6.bri_ig", "mip6.bri_ag", "mip6.bu.seqnr",
			    "mip6.bu.lifetime", "mip6.ba.seqnr", "mip6.ba.lifetime",
			    "mip6.hb.seqnr", "mip6.hb.r_flag", "mip6.rc", "mip6.mnid.identifier",
			    "gtpv2.fq_csid_ipv4", "gtpv2.fq_csid_ipv6", "gtpv2.fq_csid_id"),
		       examples);
}
