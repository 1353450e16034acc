#include "output/table.h"

#include "memory.h"
#include "output/output.h"

#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define MAX_COLUMNS 12
#define HELD_ROWS 4096
#define GAP 2
#define LEAST_NARROWED 18 /* an id, and most names */

struct table {
	size_t column_count;
	size_t widths[MAX_COLUMNS];
	bool right[MAX_COLUMNS];
	size_t line_width;
	bool streaming;
	bool last_below; /* the last column has no room beside the others */
	char **cells; /* those not yet printed, at first with the titles */
	size_t cell_count;
};

static void hold(struct table *table, size_t column, char *cell)
{
	/* The last column is wrapped, so it needs room for only one word. */
	const char *breaks = column + 1 == table->column_count && !table->right[column] ? " " : "";

	for (const char *word = cell; *word; word += strspn(word, breaks)) {
		const size_t length = strcspn(word, breaks);

		table->widths[column] = MAX(table->widths[column], length);
		word += length;
	}
	table->cells[table->cell_count++] = cell;
}

struct table *table_begin(const char *titles)
{
	struct table *table = allocate(sizeof *table);

	table->cells = allocate(HELD_ROWS * MAX_COLUMNS * sizeof *table->cells);
	table->line_width = line_width(stdout);
	do {
		const size_t column = table->column_count++;

		table->right[column] = *titles == '>';
		titles += table->right[column];

		const size_t length = strcspn(titles, "|");

		hold(table, column, memcpy(allocate(length + 1), titles, length));
		titles += length;
	} while (*titles++ && table->column_count < MAX_COLUMNS);
	return table;
}

/* If the line is too short, the widest column but the last gives way; failing that, the last. */
static void narrow(struct table *table)
{
	const size_t last = table->column_count - 1;
	size_t total = table->widths[last];
	size_t *widest = table->widths;

	for (size_t i = 0; i < last; i++) {
		total += table->widths[i] + GAP;
		widest = table->widths[i] > *widest ? &table->widths[i] : widest;
	}

	const size_t excess = total > table->line_width ? total - table->line_width : 0;
	const size_t spare = *widest > LEAST_NARROWED ? *widest - LEAST_NARROWED : 0;

	*widest -= MIN(excess, spare);
	table->last_below = excess > spare && !table->right[last];
}

/* No cell is cut: after one that is wider than its column, the row goes on in the next line. */
static void print_row(const struct table *table, char *const cells[])
{
	size_t printed = 0;
	size_t edge = 0;

	for (size_t i = 0; i < table->column_count; edge += table->widths[i++] + GAP) {
		const size_t length = strlen(cells[i]);
		const size_t end = edge + table->widths[i];
		const bool last = i + 1 == table->column_count;
		size_t start = table->right[i] ? end - MIN(length, end) : edge;

		if (last && table->last_below)
			start = table->widths[0] + GAP;
		if (printed && printed >= start) {
			putchar('\n');
			printed = 0;
		}
		if (last) {
			print_wrapped(stdout, cells[i], printed, start, table->line_width);
		} else if (length) {
			printf("%*s%s", (int)(start - printed), "", cells[i]);
			printed = start + length;
		}
	}
}

static void drop_held(struct table *table)
{
	while (table->cell_count)
		free(table->cells[--table->cell_count]);
}

static void print_held(struct table *table)
{
	narrow(table);
	for (size_t i = 0; i + table->column_count <= table->cell_count; i += table->column_count)
		print_row(table, &table->cells[i]);
	drop_held(table);
	table->streaming = true;
}

void table_cell(struct table *table, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);

	char *text = allocate_text(format, arguments);

	va_end(arguments);
	hold(table, table->cell_count % table->column_count, printable(text));
	free(text);
	if (table->cell_count == HELD_ROWS * table->column_count)
		print_held(table);
}

void table_end(struct table *table)
{
	if (table->streaming || table->cell_count > table->column_count || isatty(STDOUT_FILENO))
		print_held(table);
	drop_held(table);
	free(table->cells);
	free(table);
}
