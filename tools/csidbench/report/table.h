/* Tables, aligned for a terminal or in Markdown. */
#ifndef CSIDBENCH_TABLE_H
#define CSIDBENCH_TABLE_H

#include "bench.h"

#define TABLE_ROWS 64
#define TABLE_COLUMNS 8
#define CELL_SIZE 64

/* The first row is the header. The first column is aligned left, and the others right. */
struct table {
	char cells[TABLE_ROWS][TABLE_COLUMNS][CELL_SIZE];
	size_t rows;
	size_t columns;
	size_t column;
};

void table_row(struct table *table);
__attribute__((format(printf, 2, 3))) void table_cell(struct table *table, const char *format, ...);

/* Prints nothing if there is only the header. Empties the table. */
void table_flush(struct table *table, const char *title, bool markdown);

struct number {
	char text[32];
};

/* With commas between thousands, and decimals only below 100. */
struct number format_number(double value);

#endif
