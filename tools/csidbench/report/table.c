#include "table.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void table_row(struct table *table)
{
	if (table->rows == TABLE_ROWS)
		errx(EXIT_FAILURE, "a table has more than %d rows", TABLE_ROWS);
	table->rows++;
	table->column = 0;
}

void table_cell(struct table *table, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(table->cells[table->rows - 1][table->column++], CELL_SIZE, format, arguments);
	va_end(arguments);
	table->columns = MAX(table->columns, table->column);
}

/* In characters of UTF-8. */
static int width_of(const char *text)
{
	int width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

static void print_aligned(const struct table *table)
{
	int widths[TABLE_COLUMNS] = { 0 };

	for (size_t row = 0; row < table->rows; row++)
		for (size_t column = 0; column < table->columns; column++)
			widths[column] = MAX(widths[column], width_of(table->cells[row][column]));
	for (size_t row = 0; row < table->rows; row++) {
		int padding = widths[0] - width_of(table->cells[row][0]);

		fputs(table->cells[row][0], stdout);
		for (size_t column = 1; column < table->columns; column++) {
			const char *cell = table->cells[row][column];

			padding += 2 + widths[column] - width_of(cell);
			if (*cell) {
				printf("%*s%s", padding, "", cell);
				padding = 0;
			}
		}
		putchar('\n');
	}
}

static void print_markdown(const struct table *table)
{
	for (size_t row = 0; row < table->rows; row++) {
		for (size_t column = 0; column < table->columns; column++)
			printf("| %s ", table->cells[row][column]);
		puts("|");
		if (row > 0)
			continue;
		for (size_t column = 0; column < table->columns; column++)
			fputs(column ? "|--:" : "|---", stdout);
		puts("|");
	}
}

void table_flush(struct table *table, const char *title, bool markdown)
{
	if (table->rows > 1) {
		printf(markdown ? "\n### %s\n\n" : "\n%s\n", title);
		(markdown ? print_markdown : print_aligned)(table);
	}
	memset(table, 0, sizeof(*table));
}

struct number format_number(double value)
{
	struct number number = { "" };
	char digits[20];
	size_t end = 0;

	if (value < 99.95) {
		snprintf(number.text, sizeof(number.text), "%.*f", value < 9.995 ? 2 : 1, value);
		return number;
	}
	snprintf(digits, sizeof(digits), "%.0f", value);
	for (const char *digit = digits; *digit; digit++) {
		if (digit > digits && strlen(digit) % 3 == 0)
			number.text[end++] = ',';
		number.text[end++] = *digit;
	}
	return number;
}
