/* IEs and messages that other projects wrote, each with its meaning. */
#include "support/process.h"
#include "wire/packets.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

static void describe_value(FILE *out, enum csidreg_protocol protocol,
			   const struct csidreg_fqcsid *fqcsid)
{
	char address[INET6_ADDRSTRLEN];
	uint32_t number;

	memcpy(&number, fqcsid->node_id, sizeof number);
	number = ntohl(number);
	fprintf(out, "idtype=%u node=", fqcsid->id_type);
	if (fqcsid->id_type == CSIDREG_ID_PLMN)
		fprintf(out, "0x%08x(mccmnc=%u,id=%u)", number, number >> 12, number & 0xfff);
	else
		fputs(inet_ntop(fqcsid->id_type ? AF_INET6 : AF_INET, fqcsid->node_id, address,
				sizeof address),
		      out);
	fputs(fqcsid->count ? " csids=" : " csids=none", out);
	for (size_t i = 0; i < fqcsid->count; i++)
		fprintf(out, i ? ",%u" : "%u", fqcsid->csids[i]);
	if (protocol == CSIDREG_PFCP)
		fputs(fqcsid->has_node_type ? " nodetype=present" : " nodetype=absent", out);
}

static void describe_ie(FILE *out, enum csidreg_protocol protocol, struct csidreg_bytes bytes)
{
	struct csidreg_fqcsid fqcsid;

	assert_result(csidreg_fqcsid_decode(protocol, bytes.data, bytes.size, &fqcsid), bytes.size);
	if (protocol == CSIDREG_GTPV2)
		fprintf(out, "inst=%u ", fqcsid.instance);
	describe_value(out, protocol, &fqcsid);
}

/* Returns how many FQ-CSID IEs the walk passed over. */
static int describe_message(FILE *out, enum csidreg_protocol protocol, struct csidreg_bytes bytes)
{
	const struct csidreg_message message = decode_bytes(protocol, bytes, 1);
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;
	int count = 0;

	fprintf(out, "msg=%u: ", message.type);
	while (csidreg_message_fqcsid(&message, &cursor, &fqcsid)) {
		fputs(count++ ? " | " : "", out);
		if (protocol == CSIDREG_GTPV2)
			fprintf(out, "inst=%u role=%s ", fqcsid.instance,
				csidreg_node_type_name(fqcsid.node_type));
		describe_value(out, protocol, &fqcsid);
	}
	return message.fqcsid_ies - count;
}

/* A message's fillers mean nothing, so the walk leaves them out. Returns how many there were. */
static int strike_fillers(char *meaning)
{
	static const char *const fillers[] = {
		"idtype=0 node=0.0.0.0 csids=none nodetype=absent | ",
		" | idtype=0 node=0.0.0.0 csids=none nodetype=absent"
	};
	int count = 0;

	for (size_t i = 0; i < 2; i++)
		for (char *at; (at = strstr(meaning, fillers[i])); count++)
			memmove(at, at + strlen(fillers[i]), strlen(at + strlen(fillers[i])) + 1);
	return count;
}

static void check_row(char *row)
{
	enum csidreg_protocol protocol = CSIDREG_NO_PROTOCOL;
	char described[2048];
	FILE *out = fmemopen(described, sizeof described, "w");

	assert_result(csidreg_protocol_parse(strsep(&row, "\t"), &protocol), 0);

	const bool is_ie = !strcmp(strsep(&row, "\t"), "ie");
	const struct csidreg_bytes bytes = from_hex(strsep(&row, "\t"));
	char *meaning = strsep(&row, "\t");

	if (is_ie)
		describe_ie(out, protocol, bytes);
	else
		cr_assert_eq(describe_message(out, protocol, bytes), strike_fillers(meaning));
	fclose(out);
	for (char *letter = meaning; *letter; letter++)
		*letter = (char)tolower(*letter);
	assert_text(described, meaning);
}

Test(samples, every_vector_decodes_to_its_stated_meaning)
{
	char *text = read_file(sample_path("vectors.tsv"), NULL);
	char *rest = strchr(text, '\n') + 1;
	int rows = 0;

	for (; rest && *rest; rows++)
		check_row(strsep(&rest, "\n"));
	cr_assert_geq(rows, 31);
	free(text);
}
