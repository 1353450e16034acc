#include "transcript.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

TestSuite(import, .init = small_registry, .fini = fixture_end);

#define HEADER "role,id,owner,sets,data\n"

static const char clean[] =
	HEADER "sgw,0x7,,,0000000000000000000000000000000000000000000000000000000000000000\n"
	       "pgw,0x7,w-1,mme/192.0.2.1/7 sgw@2001:db8::2,"
	       "cafe000000000000000000000000000000000000000000000000000000000001\n";

Test(import, reads_an_export_however_it_was_saved_again)
{
	static const char *const savers[] = {
		"cat",
		"printf '\\xef\\xbb\\xbf'; cat",
		"iconv -t UTF-16",
		"iconv -t UTF-16BE",
		"iconv -t UTF-32",
		"sed 's/$/\\r/'; printf '\\x1a'",
		"tr '\\n' '\\r'",
		"head -c -1",
		"echo 'sep=;'; tr , ';'",
		"tr , '\\t' | iconv -t UTF-16LE",
		"sed '1y/roleidwnsta/ROLEIDWNSTA/'",
		"awk -F, -v OFS=, '{ print $5, $2, $4, $1, $3 }'",
		"sed 's/,/ ,\\t/g; s/$/\\xc2\\xa0/'",
		"sed 's/,/\",\"/g; s/.*/\"&\"/; s/ /\\n/'",
		"sed 's/$/,,\\n\\n,,,,/'",
		"printf 'Sessions of \"M\\xfcnchen, id, 2025\\n\\n'; cat",
		"echo 'With role, owner, sets'; cat",
		"sed 's/^/,/; 1s/$/,notes/; 2s/$/,spare/'",
		"sed '2s/0*$/0/; 2arole,id,owner,sets,data'",
		"sed 's/0x7/7.0/'",
		"tail -n +2",
	};
	char steps[256];

	write_file(scratch_path("clean"), clean, strlen(clean));
	for (size_t i = 0; i < sizeof savers / sizeof *savers; i++) {
		snprintf(steps, sizeof steps,
			 "$ (%s) < clean | csidctl import - && csidctl export | diff clean -\n"
			 "Imported 2 connections.\n",
			 savers[i]);
		transcript(steps);
		cr_assert_eq(unlink(registry_path()), 0);
		small_registry();
	}
}

Test(import, a_bad_row_is_named_and_changes_nothing)
{
	static const char *const cases[][2] = {
		{ "hss,2,,,", "1 (role): \"hss\" is no role..." },
		{ "pgw,,,,", "2 (id): \"\" is no id..." },
		{ "pgw,1.23E+15,,,", "2 (id): \"1.23E+15\" is in scientific ...spreadsheet..." },
		{ "pgw,9007199254740992.0,,,", "2 (id): \"9007199254740992.0\" is no id..." },
		{ "pgw,0x1,,,", "2 (id): pgw 0x1 is on line 2 too" },
		{ "pgw,9,,,", "2 (id): pgw 0x9 is already registered" },
		{ "pgw,2,a b,,", "3 (owner): \"a b\" is no owner name..." },
		{ "pgw,2,,mme/::1/x,", "4 (sets): ...\"x\" is no CSID..." },
		{ "pgw,2,,mme/::1/*,", "4 (sets): mme/::1/* needs one CSID, not *" },
		{ "pgw,2,,any@::1,", "4 (sets): any@::1 needs a type other than any" },
		{ "pgw,2,,mme/::1/1 mme/::1/2,", "4 (sets): mme/::1/2 is a second FQ-CSID..." },
		{ "pgw,2,,any/::/1 any/::/2 any/::/3 any/::/4 any/::/5 any/::/6 any/::/7 any/::/8 "
		  "any/::/9,",
		  "4 (sets): any/::/9 is a ninth set..." },
		{ "pgw,2,,,123", "5 (data): ...odd number...spreadsheet..." },
		{ "pgw,2,,,12\npgw,3,,,0", "5 (data): ...put 0x before it; ...leading zeros..." },
		{ "pgw,2,,,1E+62", "5 (data): ...scientific notation..." },
		{ "pgw,2,,,000000000000000000000000000000000000000000000000000000000000000001",
		  "5 (data): there are 33 bytes, and this registry keeps 32..." },
		{ "pgw,2,,mme/::1/1", "5 (data): the row ends after 4 of its 5 cells" },
		{ "pgw,2,,,00,00", "6: the header has no such column..." },
		{ "pgw,2,\"w,,\npgw,3,,,", "3 (owner): a quotation mark is never closed" },
		{ "pgw,2,w\"x,,", "3 (owner): a quotation mark is out of place" },
	};
	char text[512];

	transcript("$ csidctl --role pgw add 9; csidctl export > before\n");
	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
		snprintf(text, sizeof text, HEADER "pgw,1,w,,\r\n\n%s\n", cases[i][0]);
		write_file(scratch_path("bad.csv"), text, strlen(text));
		snprintf(text, sizeof text,
			 "$ csidctl import bad.csv\ncsidctl: bad.csv, line 4, column %s\n[1]\n",
			 cases[i][1]);
		transcript(text);
	}
	transcript("$ csidctl export | diff before -; csidctl owners\n");
}

Test(import, what_is_no_table_of_connections_is_refused)
{
	transcript("$ csidctl import nothing.csv\n"
		   "csidctl: cannot open nothing.csv: No such file or directory\n"
		   "[1]\n"
		   "$ csidctl import .\n"
		   "csidctl: .: cannot read it: Is a directory\n"
		   "[1]\n"
		   "$ csidctl import - < /dev/null\n"
		   "csidctl: standard input: it is empty; ...\n"
		   "[1]\n"
		   "$ echo role,id,set | csidctl import -\n"
		   "csidctl: standard input, line 1, column 3: \"set\" is no column; ...\n"
		   "[1]\n"
		   "$ echo role,owner,sets | csidctl import -\n"
		   "csidctl: standard input, line 1: the header has no column id\n"
		   "[1]\n"
		   "$ printf 'pgw,one,,,\\npgw,2,,,\\n' | csidctl import -\n"
		   "csidctl: standard input, line 2: a header must come before this row...\n"
		   "[1]\n"
		   "$ printf 'PK\\3\\4' | csidctl import -\n"
		   "csidctl: standard input: this is a workbook or an archive; save it as CSV\n"
		   "[1]\n"
		   "$ printf 'role,id\\npgw,12' | iconv -t UTF-16 | head -c -1 | csidctl import -\n"
		   "csidctl: standard input, line 2: the UTF-16 is malformed or cut short\n"
		   "[1]\n"
		   "$ csidctl import /dev/zero\n"
		   "csidctl: /dev/zero, line 1: this is not text: it holds a NUL byte\n"
		   "[1]\n"
		   "$ seq 2000 > numbers; csidctl import numbers\n"
		   "csidctl: numbers: no header such as role,id,owner,sets,data in the first 1000 "
		   "lines\n"
		   "[1]\n"
		   "$ printf %070000d 1 > wide; csidctl import wide\n"
		   "csidctl: wide, line 1: the line is longer than the limit of 65536 bytes\n"
		   "[1]\n"
		   "$ truncate -s 17G huge; csidctl import huge\n"
		   "csidctl: huge: the file is longer than the limit of 16 GiB\n"
		   "[1]\n");
}

Test(import, rows_without_a_role_get_the_given_one)
{
	transcript("$ printf 'id,role\\n1,\\n2,mme\\n' > rows; csidctl import rows\n"
		   "csidctl: no role is in use yet; ...\n"
		   "csidctl: rows, line 2: the row gives no role\n"
		   "[2]\n"
		   "$ csidctl import rows --role upf --dry-run; csidctl import rows --role upf "
		   "--json\n"
		   "Would import 2 connections.\n"
		   "{\"imported\": 2}\n"
		   "$ csidctl export | cut -d, -f1,2\n"
		   "role,id\n"
		   "mme,0x2\n"
		   "upf,0x1\n");
}

Test(import, must_fit_the_capacity_and_long_listings_are_whole)
{
	transcript("$ (echo role,id,sets; seq -f pgw,%g,sgw@::1 9000) | iconv -t UTF-16 > rows; "
		   "csidctl import rows\n"
		   "csidctl: rows has more rows than the capacity of ...; see csidctl grow\n"
		   "[1]\n"
		   "$ csidctl grow 9000 > /dev/null; csidctl import rows\n"
		   "Imported 9000 connections.\n"
		   "$ csidctl members sgw@::1 | sort -u | wc -l; csidctl members sgw@::1 --json | "
		   "grep -c '},$'\n"
		   "9001\n"
		   "8999\n"
		   "$ csidctl export | tail -n +2 | cut -d, -f2 | diff - <(printf '0x%x\\n' $(seq "
		   "9000))\n"
		   "$ (echo id; seq 10001 19000) | csidctl import -\n"
		   "csidctl: standard input needs a capacity of 18000 and the registry has ...\n"
		   "[1]\n");
}

Test(import, is_undone_when_the_set_table_fills_midway)
{
	transcript("$ csidctl --role pgw add 0 sgw@::1; csidctl export > before\n"
		   "$ (echo id,sets; for i in {1..600}; do echo $i,mme/::1/$i sgw/::2/$i; done) > "
		   "rows\n"
		   "$ csidctl import rows\n"
		   "csidctl: rows, line ...: ...set table...\n"
		   "csidctl: the import was undone\n"
		   "[1]\n"
		   "$ csidctl export | diff before -\n");
	assert_sound();
}

Test(import, is_all_or_nothing_when_it_is_ended)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	struct csidreg_connection first;
	struct csidreg_status status;

	assert_result(csidreg_grow(reg, 16000), 0);
	transcript("$ (echo role,id; seq -f pgw,%g 16000) > rows\n");

	const pid_t pid = spawn(ARGV("csidctl", "import", scratch_path("rows")), NULL, NULL, NULL);

	assert_eventually(csidreg_lookup(reg, 1, &first) == 0);

	/* On a busy machine the import may finish first. */
	const bool undone = end_child(pid, SIGTERM) == 1;

	assert_result(csidreg_status(reg, &status), 0);
	cr_assert_eq(status.connections, undone ? 0 : 16000);
	csidreg_close(reg);
}
