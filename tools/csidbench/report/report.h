/* The figures for people. Everything goes to standard output. */
#ifndef CSIDBENCH_REPORT_H
#define CSIDBENCH_REPORT_H

#include "table.h"

/* A table for each scenario, the targets, and where a peer wins. */
void print_report(bool markdown);

/* The basic operations, the headline figures, and where a peer wins among the basic ones. */
void print_brief(bool markdown);

/* Adds a row for each target whose figures were measured. */
void tabulate_targets(struct table *table);

/* An SVG bar chart of the basic operations. */
void print_chart(void);

#endif
