#include "refusal.h"

Test(names, node_types_parse_in_any_case_and_by_alias)
{
	static const char *const spellings[][2] = {
		{ "mme", "mme" },   { "SGW", "sgw" }, { "Pgw", "pgw" },	  { "ePDG", "epdg" },
		{ "twan", "twan" }, { "upf", "upf" }, { "ANY", "any" },	  { "SGW-C", "sgw" },
		{ "pgw-c", "pgw" }, { "smf", "pgw" }, { "sgw-u", "upf" }, { "PGW-U", "upf" },
	};
	enum csidreg_node_type type;

	for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
		assert_result(csidreg_node_type_parse(spellings[i][0], &type), 0);
		cr_assert_str_eq(csidreg_node_type_name(type), spellings[i][1]);
	}
	assert_refused(csidreg_node_type_parse("mm", &type), "\"mm\" is no node type; use mme,");
	assert_refused(csidreg_node_type_parse("mmee", &type), "\"mmee\"");
	assert_refused(csidreg_node_type_parse(NULL, &type), "\"\"");
}

Test(names, enumerations_have_names)
{
	enum csidreg_protocol protocol;

	assert_result(csidreg_protocol_parse("PFCP", &protocol), 0);
	cr_assert_eq(protocol, CSIDREG_PFCP);
	assert_refused(csidreg_protocol_parse("none", &protocol), "use gtpv2, pfcp or pmip");
	cr_assert_str_eq(csidreg_protocol_name(CSIDREG_NO_PROTOCOL), "none");
	cr_assert_str_eq(csidreg_cause_name(CSIDREG_CAUSE_PEER_RESTART), "peer-restart");
	cr_assert_str_eq(csidreg_state_name(CSIDREG_PENDING), "pending");
	cr_assert_str_eq(csidreg_notice_state_name(CSIDREG_NOTICE_TAKEN), "taken");
	cr_assert_str_eq(csidreg_node_type_name(CSIDREG_NODE_TYPES), "unknown");
}

Test(names, owner_names_are_checked)
{
	char field[CSIDREG_OWNER_SIZE];

	assert_result(csidreg_owner_check("pgw-worker_3.a"), 0);
	assert_result(csidreg_owner_check("7"), 0);
	assert_refused(csidreg_owner_check(""), "1 to 63");
	assert_refused(csidreg_owner_check(NULL), "1 to 63");
	assert_refused(csidreg_owner_check("-a"), "\"-a\" is no owner name");
	assert_refused(csidreg_owner_check("a b"), "\"a b\"");

	memset(field, 'a', sizeof field);
	assert_refused(csidreg_owner_check(field), "1 to 63");
	field[sizeof field - 1] = '\0';
	assert_result(csidreg_owner_check(field), 0);
}

Test(names, messages_escape_and_shorten_what_they_quote)
{
	enum csidreg_node_type type;
	char text[2000] = "";

	assert_refused(csidreg_node_type_parse("\x1b[2J\xc2\xa0", &type), "\"\\x1b[2J\\xc2\\xa0\"");
	memset(text, '\n', sizeof text - 1);
	assert_refused(csidreg_node_type_parse(text, &type), "\\x0a...\" is no node type");
}
