/* The rows of a CSV file as named cells. It finds the header, and from that the delimiter. */
#ifndef CSIDCTL_IMPORT_SHEET_H
#define CSIDCTL_IMPORT_SHEET_H

#include "lines.h"

#include <csv.h>

/* In the order of an export. */
enum column {
	COLUMN_ROLE,
	COLUMN_ID,
	COLUMN_OWNER,
	COLUMN_SETS,
	COLUMN_DATA,
	COLUMN_COUNT,
};

#define MAX_CELLS 256
#define MAX_TITLE_LINES 1000

struct sheet {
	struct lines lines;
	struct csv_parser parser;
	size_t places[COLUMN_COUNT]; /* of each column's cell, from 1; 0 if the file lacks it */
	size_t least_cells; /* up to the last of those */
	bool ignored[MAX_CELLS]; /* the columns that the header gives another name, or an index */
	bool row_waits; /* the file has no header, so the first row has been read already */

	uint64_t line; /* on which the row starts */
	bool row_ended;
	size_t cell_count; /* up to the last that is not empty; may exceed MAX_CELLS */
	size_t cells_seen;
	char *cells[MAX_CELLS]; /* trimmed */
	size_t text_used;
	char text[MAX_LINE + MAX_CELLS + 1];
};

/* `sheet` must be all zeros, and be closed whatever the result. */
bool sheet_open(struct sheet *sheet, FILE *file, struct problem *problem);
void sheet_close(struct sheet *sheet);

/* Moves to the next row that is not empty. False like lines_next(). */
bool sheet_next(struct sheet *sheet);

/* Empty if the file lacks the column. The caller may change it. */
char *sheet_cell(struct sheet *sheet, enum column column);

/* Makes that cell of this row the place of the problem, which it returns. */
struct problem *sheet_blame(const struct sheet *sheet, enum column column);

#endif
