#include "sheet.h"

#include <csidreg/text.h>
#include <string.h>
#include <strings.h>

static const char *const column_names[COLUMN_COUNT] = { "role", "id", "owner", "sets", "data" };

/* Besides ASCII's, the spaces that come with pasting: no-break, narrow, zero-width. */
static size_t padding_at(const char *text)
{
	static const char *const spaces[] = { " ",	  "\t",		  "\n",
					      "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x8b",
					      "\xa0" };

	if (*text > ' ' && *text <= '~')
		return 0;
	for (size_t i = 0; i < sizeof spaces / sizeof *spaces; i++)
		if (strncmp(text, spaces[i], strlen(spaces[i])) == 0)
			return strlen(spaces[i]);
	return 0;
}

/* Drops padding from both ends, and makes each run of it inside one space. */
static void tidy(char *cell)
{
	char *end = cell;

	for (const char *next = cell; *next;) {
		const size_t padding = padding_at(next);

		if (!padding)
			*end++ = *next++;
		else if (end > cell && end[-1] != ' ')
			*end++ = ' ';
		next += padding;
	}
	if (end > cell && end[-1] == ' ')
		end--;
	*end = '\0';
}

/* The cells fit: a row has at most MAX_LINE bytes, and each gains only a NUL. */
static void on_cell(void *bytes, size_t length, void *context)
{
	struct sheet *sheet = context;
	char *cell = sheet->text + sheet->text_used;

	if (length)
		memcpy(cell, bytes, length);
	cell[length] = '\0';
	tidy(cell);
	if (sheet->cells_seen < MAX_CELLS) {
		sheet->cells[sheet->cells_seen] = cell;
		sheet->text_used += strlen(cell) + 1;
	}
	sheet->cells_seen++;
	if (*cell)
		sheet->cell_count = sheet->cells_seen;
}

static void on_row_end(int terminator, void *context)
{
	(void)terminator;
	((struct sheet *)context)->row_ended = true;
}

/* libcsv would take a tab for padding, even as the delimiter. */
static int is_space(unsigned char c)
{
	return c == ' ';
}

static void begin_row(struct sheet *sheet)
{
	sheet->line = sheet->lines.number;
	sheet->row_ended = false;
	sheet->cell_count = sheet->cells_seen = sheet->text_used = 0;
}

static bool parse_line(struct sheet *sheet)
{
	const size_t length = sheet->lines.length;

	return csv_parse(&sheet->parser, sheet->lines.text, length, on_cell, on_row_end, sheet) ==
		       length &&
	       csv_parse(&sheet->parser, "\n", 1, on_cell, on_row_end, sheet) == 1;
}

/* Splits the current line afresh. False if it is no whole row with that delimiter. */
static bool try_delimiter(struct sheet *sheet, char delimiter)
{
	csv_free(&sheet->parser);
	csv_init(&sheet->parser, CSV_STRICT | CSV_REPALL_NL);
	csv_set_delim(&sheet->parser, (unsigned char)delimiter);
	if (delimiter == '\t')
		csv_set_space_func(&sheet->parser, is_space);
	begin_row(sheet);
	return parse_line(sheet) && sheet->row_ended;
}

static struct problem *blame_cell(const struct sheet *sheet, size_t place)
{
	struct problem *problem = sheet->lines.problem;

	problem->line = sheet->line;
	problem->column = place;
	problem->column_name = NULL;
	for (size_t column = 0; column < COLUMN_COUNT; column++)
		if (place && sheet->places[column] == place)
			problem->column_name = column_names[column];
	return problem;
}

struct problem *sheet_blame(const struct sheet *sheet, enum column column)
{
	return blame_cell(sheet, sheet->places[column]);
}

/* COLUMN_COUNT if it is none of ours. */
static enum column column_named(const char *name)
{
	enum column column = 0;

	while (column < COLUMN_COUNT && strcasecmp(name, column_names[column]) != 0)
		column++;
	return column;
}

/* A title may well have some of our names between commas, but hardly "id" and a second one. */
static bool is_header(const struct sheet *sheet)
{
	size_t known = 0;
	bool has_id = false;

	for (size_t i = 0; i < sheet->cell_count && i < MAX_CELLS; i++) {
		known += column_named(sheet->cells[i]) < COLUMN_COUNT;
		has_id |= column_named(sheet->cells[i]) == COLUMN_ID;
	}
	return known > 1 ? has_id || known == sheet->cell_count : has_id && sheet->cells_seen == 1;
}

static bool is_exported_row(const struct sheet *sheet)
{
	enum csidreg_node_type role;
	uint64_t id;

	return sheet->cells_seen == COLUMN_COUNT &&
	       csidreg_node_type_parse(sheet->cells[COLUMN_ROLE], &role) == 0 &&
	       csidreg_id_parse(sheet->cells[COLUMN_ID], &id) == 0;
}

/* A column of another name is ignored only if none of ours is missing: it may be a misspelling. */
static bool take_header(struct sheet *sheet)
{
	size_t stranger = 0;
	size_t known = 0;

	if (sheet->cell_count > MAX_CELLS)
		return refuse(blame_cell(sheet, MAX_CELLS + 1), "the limit is %d columns",
			      MAX_CELLS);
	for (size_t place = 1; place <= sheet->cell_count; place++) {
		const char *name = sheet->cells[place - 1];
		const enum column column = column_named(name);

		if (column == COLUMN_COUNT) {
			sheet->ignored[place - 1] = *name || place == 1;
			stranger = *name ? place : stranger;
		} else if (sheet->places[column]) {
			return refuse(blame_cell(sheet, place), "the header has \"%s\" twice",
				      name);
		} else {
			sheet->least_cells = sheet->places[column] = place;
			known++;
		}
	}
	if (stranger && known < COLUMN_COUNT)
		return refuse(blame_cell(sheet, stranger),
			      "\"%.64s\" is no column; use role, id, owner, sets and data",
			      sheet->cells[stranger - 1]);
	return sheet->places[COLUMN_ID] ||
	       refuse(blame_cell(sheet, 0), "the header has no column id");
}

static bool take_export_order(struct sheet *sheet)
{
	for (size_t column = 0; column < COLUMN_COUNT; column++)
		sheet->least_cells = sheet->places[column] = column + 1;
	sheet->row_waits = true;
	return true;
}

bool sheet_open(struct sheet *sheet, FILE *file, struct problem *problem)
{
	struct lines *lines = &sheet->lines;
	bool after_title = false;

	lines_open(lines, file, problem);
	while (lines->number < MAX_TITLE_LINES && lines_next(lines)) {
		for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
			if (!try_delimiter(sheet, *delimiter))
				continue;
			if (is_header(sheet))
				return take_header(sheet);
			if (!is_exported_row(sheet))
				continue;
			/* Without a header, what seems a title may be a bad first row. */
			if (!after_title)
				return take_export_order(sheet);
			return refuse(blame_cell(sheet, 0), "a header must come before this row: "
							    "role,id,owner,sets,data");
		}
		after_title |= lines->text[strspn(lines->text, " \t")] != '\0';
	}
	if (problem->text[0])
		return false;
	if (!after_title)
		return refuse(problem,
			      "it is empty; the first line should be role,id,owner,sets,data");
	return refuse(problem, "no header such as role,id,owner,sets,data in the first %d lines",
		      MAX_TITLE_LINES);
}

void sheet_close(struct sheet *sheet)
{
	csv_free(&sheet->parser);
	lines_close(&sheet->lines);
}

/* A row goes on over the line ends inside its quotes. */
static bool read_row(struct sheet *sheet)
{
	struct lines *lines = &sheet->lines;

	if (!lines_next(lines))
		return false;
	begin_row(sheet);
	for (size_t length = lines->length; length <= MAX_LINE; length += lines->length + 1) {
		if (!parse_line(sheet))
			return refuse(blame_cell(sheet, sheet->cells_seen + 1), "%s",
				      csv_error(&sheet->parser) == CSV_EPARSE
					      ? "a quotation mark is out of place"
					      : "out of memory");
		if (sheet->row_ended)
			return true;
		if (!lines_next(lines))
			break;
	}
	if (lines->problem->text[0])
		return false;
	return refuse(blame_cell(sheet, sheet->cells_seen + 1), "a quotation mark is never closed");
}

static bool repeats_header(struct sheet *sheet)
{
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		if (sheet->places[column] && column_named(sheet_cell(sheet, column)) != column)
			return false;
	return true;
}

/* Too few cells or too many mean that the file is cut short, or that the cells have shifted. */
static bool check_shape(const struct sheet *sheet)
{
	bool expected[MAX_CELLS];

	if (sheet->cells_seen < sheet->least_cells)
		return refuse(blame_cell(sheet, sheet->cells_seen + 1),
			      "the row ends after %zu of its %zu cells", sheet->cells_seen,
			      sheet->least_cells);
	memcpy(expected, sheet->ignored, sizeof expected);
	for (size_t column = 0; column < COLUMN_COUNT; column++)
		if (sheet->places[column])
			expected[sheet->places[column] - 1] = true;
	for (size_t i = 0; i < sheet->cell_count; i++)
		if (i == MAX_CELLS || (!expected[i] && *sheet->cells[i]))
			return refuse(blame_cell(sheet, i + 1),
				      "the header has no such column; sets go in one cell, apart "
				      "by spaces");
	return true;
}

bool sheet_next(struct sheet *sheet)
{
	while (sheet->row_waits || read_row(sheet)) {
		sheet->row_waits = false;
		if (!sheet->cell_count)
			continue;
		if (!check_shape(sheet))
			return false;
		if (!repeats_header(sheet))
			return true;
	}
	return false;
}

char *sheet_cell(struct sheet *sheet, enum column column)
{
	static char missing[1];

	return sheet->places[column] ? sheet->cells[sheet->places[column] - 1] : missing;
}
