#include "report.h"

#include "figures.h"
#include "scenarios/scenario.h"

#include <stdio.h>
#include <string.h>

#define COLUMNS (SYSTEMS + 1)

static const char *column_name(size_t column)
{
	return column < SYSTEMS ? systems[column].name : MACHINE;
}

static void add_figure(struct table *table, const struct figure *figure)
{
	if (!figure) {
		table_cell(table, "%s", "");
		return;
	}

	const bool slow = figure->median >= (double)NS_PER_MS;
	const struct number median =
		format_number(slow ? figure->median / (double)NS_PER_MS : figure->median);

	if (figure->rounds > 1 && figure->median > 0)
		table_cell(table, "%s%s ±%.0f%%", median.text, slow ? " ms" : "",
			   50 * (figure->max - figure->min) / figure->median);
	else
		table_cell(table, "%s%s", median.text, slow ? " ms" : "");
}

static bool has_row(const struct table *table, const char *operation)
{
	for (size_t row = 1; row < table->rows; row++)
		if (strcmp(table->cells[row][0], operation) == 0)
			return true;
	return false;
}

static void tabulate_scenario(struct table *table, const char *scenario)
{
	const struct figure *figure;
	uint32_t columns = 0;

	for (size_t i = 0; (figure = figure_at(i)); i++)
		for (size_t column = 0; column < COLUMNS; column++)
			if (!strcmp(figure->scenario, scenario) &&
			    !strcmp(figure->system, column_name(column)))
				columns |= BIT(column);
	table_row(table);
	table_cell(table, "%s", "");
	for (size_t column = 0; column < COLUMNS; column++)
		if (columns & BIT(column))
			table_cell(table, "%s", column_name(column));

	for (size_t i = 0; (figure = figure_at(i)); i++) {
		if (strcmp(figure->scenario, scenario) != 0 || has_row(table, figure->operation))
			continue;
		table_row(table);
		table_cell(table, "%s", figure->operation);
		for (size_t column = 0; column < COLUMNS; column++)
			if (columns & BIT(column))
				add_figure(table,
					   figure_find(column_name(column), figure->operation));
	}
}

static void tabulate_headlines(struct table *table)
{
	static const char *const headlines[] = {
		"cache_miss",
		BYTES_PER_CONNECTION,
		"delete_call_half",
		"longest_call",
		"longest_call_tenfold",
		"until_notice",
		"session_bare",
		"session_receive",
		"session_agent",
		"lookup_presized",
		"lookup_grown",
		"delete_release_small_sets",
		"spread_3_hosts",
		"etcd_watch_3_hosts",
		"spread_30_hosts",
		"etcd_watch_30_hosts",
		"lookup_without_csidsyncd",
		"lookup_with_csidsyncd",
		"snapshot",
		"restore",
	};

	table_row(table);
	table_cell(table, "%s", "");
	table_cell(table, "measured");
	for (size_t i = 0; i < COUNT_OF(headlines); i++) {
		const struct figure *figure = figure_find(systems[CSIDREG].name, headlines[i]);

		if (!figure)
			figure = figure_find(MACHINE, headlines[i]);
		if (!figure)
			continue;
		table_row(table);
		table_cell(table, "%s", headlines[i]);
		add_figure(table, figure);
	}
}

/* `scenario` is NULL for all. */
static void tabulate_losses(struct table *table, const char *scenario)
{
	const struct figure *ours;

	table_row(table);
	table_cell(table, "%s", "");
	table_cell(table, "best peer");
	table_cell(table, "csidreg takes");
	for (size_t i = 0; (ours = figure_at(i)); i++) {
		const struct figure *best = ours;

		if (strcmp(ours->system, systems[CSIDREG].name) != 0 ||
		    (scenario && strcmp(ours->scenario, scenario) != 0))
			continue;
		for (enum system_id peer = 0; peer < SYSTEMS; peer++) {
			const struct figure *theirs =
				figure_find(systems[peer].name, ours->operation);

			if (theirs && theirs->median < best->median)
				best = theirs;
		}
		if (best == ours)
			continue;
		table_row(table);
		table_cell(table, "%s", ours->operation);
		table_cell(table, "%s", best->system);
		table_cell(table, "%s×", format_number(ours->median / best->median).text);
	}
}

/* The size that the run was asked for is that of any figure outside the scaled scenarios. */
static void print_preamble(void)
{
	const struct figure *figure;
	uint64_t connections = 0;
	uint32_t rounds = 0;

	if (!figure_at(0))
		errx(EXIT_FAILURE, "there are no figures to report");
	for (size_t i = 0; (figure = figure_at(i)); i++) {
		if (!strstr(figure->operation, "_tenth") && !strstr(figure->operation, "_tenfold"))
			connections = figure->connections;
		rounds = MAX(rounds, figure->rounds);
	}
	printf("Connections: %s. Rounds: %u. Figures are medians ± half the range,\n"
	       "in nanoseconds per operation or per member unless they say otherwise.\n",
	       format_number((double)connections).text, rounds);
}

void print_report(bool markdown)
{
	static struct table table;
	char title[128];

	print_preamble();
	for (size_t i = 0; i < SCENARIOS; i++) {
		snprintf(title, sizeof(title), markdown ? "`%s`: %s" : "%s: %s", scenarios[i].name,
			 scenarios[i].summary);
		tabulate_scenario(&table, scenarios[i].name);
		table_flush(&table, title, markdown);
	}
	tabulate_losses(&table, NULL);
	table_flush(&table, "Where a peer wins", markdown);
	tabulate_targets(&table);
	table_flush(&table, "Targets, which are set for 1,000,000 connections", markdown);
}

void print_brief(bool markdown)
{
	static struct table table;

	print_preamble();
	tabulate_scenario(&table, "basic");
	table_flush(&table, "The basic operations", markdown);
	tabulate_losses(&table, "basic");
	table_flush(&table, "Where a peer wins", markdown);
	tabulate_headlines(&table);
	table_flush(&table, "Headline figures", markdown);
}
