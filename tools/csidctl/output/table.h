/*
 * Aligned tables on standard output. The first rows are held back to find the widths, and the
 * rest stream. On a terminal the last column wraps; elsewhere each row is one line.
 */
#ifndef CSIDCTL_TABLE_H
#define CSIDCTL_TABLE_H

struct table;

/* The titles are apart by '|'. One that starts with '>' has its column aligned right. */
struct table *table_begin(const char *titles);

/* Adds the next cell, row by row. Control characters get escaped. */
void table_cell(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Prints what is left, and frees the table. Without any row, only a terminal gets the titles. */
void table_end(struct table *table);

#endif
