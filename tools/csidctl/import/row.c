#include "row.h"

#include <csidreg/text.h>
#include <float.h>
#include <string.h>

#define SPREADSHEET_REMEDY "read the original again with this column formatted as text"

/* For a parser's result: false, with its message, if it failed. */
static bool accept(const struct sheet *sheet, enum column column, int result)
{
	return result >= 0 || refuse(sheet_blame(sheet, column), "%s", csidreg_error());
}

/* As in 1.23E+15, 1,23E+15 and 1E+15. */
static bool is_scientific(const char *text)
{
	const char *exponent = text + strspn(text, "0123456789.,");

	if (exponent == text || (*exponent != 'E' && *exponent != 'e'))
		return false;
	exponent += exponent[1] == '+' || exponent[1] == '-' ? 2 : 1;
	return *exponent && !exponent[strspn(exponent, "0123456789")];
}

/* For a cell that did not parse: names the spreadsheet if one is to blame. */
static bool refuse_number(struct sheet *sheet, enum column column)
{
	const char *text = sheet_cell(sheet, column);

	if (!is_scientific(text))
		return accept(sheet, column, -1);
	return refuse(sheet_blame(sheet, column),
		      "\"%.40s\" is in scientific notation, so a spreadsheet has probably rounded "
		      "it; " SPREADSHEET_REMEDY,
		      text);
}

static bool parse_role(struct sheet *sheet, struct csidreg_connection *connection)
{
	const char *text = sheet_cell(sheet, COLUMN_ROLE);
	enum csidreg_node_type role = CSIDREG_ANY;

	if (*text && (csidreg_node_type_parse(text, &role) < 0 || role == CSIDREG_ANY))
		return refuse(sheet_blame(sheet, COLUMN_ROLE),
			      "\"%.40s\" is no role; use mme, sgw, pgw, epdg, twan or upf", text);
	connection->role = (uint8_t)role;
	return true;
}

static bool parse_id(struct sheet *sheet, struct csidreg_connection *connection)
{
	char *text = sheet_cell(sheet, COLUMN_ID);
	const size_t digits = strspn(text, "0123456789");

	/* 17.0 has been through a floating-point number, which a short id survives. */
	if (digits && digits <= DBL_DIG && strcmp(text + digits, ".0") == 0)
		text[digits] = '\0';
	return csidreg_id_parse(text, &connection->id) == 0 || refuse_number(sheet, COLUMN_ID);
}

static bool parse_owner(struct sheet *sheet, struct csidreg_connection *connection)
{
	const char *name = sheet_cell(sheet, COLUMN_OWNER);

	if (*name && csidreg_owner_check(name) < 0)
		return refuse_number(sheet, COLUMN_OWNER);
	memcpy(connection->owner, name, strlen(name));
	return true;
}

/* The registry has these rules too, but would tell of them only after the rows before. */
static bool add_set(struct sheet *sheet, const char *text, struct csidreg_connection *connection)
{
	struct csidreg_key key;

	if (!accept(sheet, COLUMN_SETS, csidreg_key_parse(text, &key)))
		return false;
	if (key.kind == CSIDREG_KEY_NODE)
		return refuse(sheet_blame(sheet, COLUMN_SETS), "%s needs one CSID, not *", text);
	if (key.kind == CSIDREG_KEY_NEIGHBOUR && key.node_type == CSIDREG_ANY)
		return refuse(sheet_blame(sheet, COLUMN_SETS), "%s needs a type other than any",
			      text);
	for (size_t i = 0; i < connection->set_count; i++) {
		const struct csidreg_key *earlier = &connection->sets[i];

		if (csidreg_key_compare(earlier, &key) == 0)
			return true;
		if (earlier->kind == key.kind && earlier->node_type == key.node_type &&
		    key.node_type != CSIDREG_ANY)
			return refuse(sheet_blame(sheet, COLUMN_SETS),
				      "%s is a second %s of its type; a connection has at most one",
				      text,
				      key.kind == CSIDREG_KEY_FQCSID ? "FQ-CSID" : "neighbour");
	}
	if (connection->set_count == CSIDREG_MAX_SETS)
		return refuse(sheet_blame(sheet, COLUMN_SETS),
			      "%s is a ninth set; a connection can be in at most %d", text,
			      CSIDREG_MAX_SETS);
	connection->sets[connection->set_count++] = key;
	return true;
}

static bool parse_sets(struct sheet *sheet, struct csidreg_connection *connection)
{
	for (char *rest = sheet_cell(sheet, COLUMN_SETS); rest;) {
		const char *text = strsep(&rest, " ,;");

		if (*text && !add_set(sheet, text, connection))
			return false;
	}
	return true;
}

/*
 * 12 is fine as typed data, but it is also what a spreadsheet leaves of 00...0012. So it is refused
 * in a file that began as an export, which any other row's data of the full size gives away.
 */
static bool check_leading_zeros(struct sheet *sheet, struct row_reader *reader)
{
	const char *text = sheet_cell(sheet, COLUMN_DATA);
	const size_t length = strlen(text);

	if (length == 2 * reader->data_size || strcmp(text, "0") == 0)
		reader->exported = true;
	else if (!reader->doubtful_line && length && length < 2 * reader->data_size &&
		 *text != '0' && strspn(text, "0123456789") == length)
		reader->doubtful_line = sheet->line;
	if (!reader->exported || !reader->doubtful_line)
		return true;

	struct problem *problem = sheet_blame(sheet, COLUMN_DATA);

	problem->line = reader->doubtful_line;
	return refuse(problem,
		      "it is all digits and shorter than in other rows; if it is right, put "
		      "0x before it; if a spreadsheet dropped leading "
		      "zeros, " SPREADSHEET_REMEDY);
}

static bool parse_data(struct sheet *sheet, size_t data_size, struct csidreg_connection *connection)
{
	const char *text = sheet_cell(sheet, COLUMN_DATA);

	/* What a spreadsheet makes of all zeros. */
	if (strcmp(text, "0") == 0)
		return true;

	const int size = csidreg_hex_parse(text, connection->data, sizeof connection->data);

	if (size < 0 && strlen(text) % 2 && !text[strspn(text, "0123456789")])
		return refuse(sheet_blame(sheet, COLUMN_DATA),
			      "\"%.40s\" has an odd number of hex digits; if a spreadsheet dropped "
			      "leading zeros, " SPREADSHEET_REMEDY,
			      text);
	if (size < 0)
		return refuse_number(sheet, COLUMN_DATA);
	/* The export of a registry with more data fits, as long as the rest is padding. */
	for (size_t i = data_size; i < (size_t)size; i++)
		if (connection->data[i])
			return refuse(
				sheet_blame(sheet, COLUMN_DATA),
				"there are %d bytes, and this registry keeps %zu for a connection",
				size, data_size);
	return true;
}

bool row_parse(struct sheet *sheet, struct row_reader *reader,
	       struct csidreg_connection *connection)
{
	memset(connection, 0, sizeof *connection);
	return parse_role(sheet, connection) && parse_id(sheet, connection) &&
	       parse_owner(sheet, connection) && parse_sets(sheet, connection) &&
	       parse_data(sheet, reader->data_size, connection) &&
	       check_leading_zeros(sheet, reader);
}
