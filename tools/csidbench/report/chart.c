/* A panel of bars for each basic operation. The times span five decades, hence the log scale. */
#include "figures.h"
#include "report.h"

#include <math.h>
#include <stdio.h>

enum {
	MARGIN = 16,
	HEADING_HEIGHT = 64,
	PANELS_ACROSS = 2,
	PANEL_WIDTH = 420,
	LABEL_WIDTH = 64,
	PLOT_WIDTH = 290,
	ROW_HEIGHT = 18,
	BAR_HEIGHT = 12,
	TITLE_HEIGHT = 22,
	PANEL_HEIGHT = TITLE_HEIGHT + SYSTEMS * ROW_HEIGHT + 36,
};

static const struct {
	const char *operation;
	const char *title;
} panels[] = {
	{ "register", "Register" },
	{ "unregister", "Unregister" },
	{ "lookup", "Look up" },
	{ "lookup_batch", "Look up, in batches of 32" },
	{ "update", "Update one set" },
	{ "delete_release", "Delete and release a large set, per member" },
	{ "list_large", "List a large set, per member" },
	{ "list_small", "List a small set, per member" },
};

/* The axis runs from 1 ns over so many powers of ten. */
static double position(double ns, int decades)
{
	return LABEL_WIDTH + PLOT_WIDTH * log10(fmax(ns, 1)) / decades;
}

static void print_axis(int decades)
{
	static const char *const units[] = { "ns", "µs", "ms", "s" };
	const int bottom = TITLE_HEIGHT + SYSTEMS * ROW_HEIGHT;

	for (int decade = 0; decade <= decades; decade++) {
		const double x = position(pow(10, decade), decades);
		const int unit = MIN(decade / 3, (int)COUNT_OF(units) - 1);

		printf("<path d='M%.1f %dV%d' stroke='#e1e4e8'/>", x, TITLE_HEIGHT, bottom);
		printf("<text x='%.1f' y='%d' font-size='10' fill='#656d76' text-anchor='middle'>"
		       "%.0f %s</text>\n",
		       x, bottom + 12, pow(10, decade - 3 * unit), units[unit]);
	}
}

static void print_bar(enum system_id system, const struct figure *figure, int decades)
{
	const int top = TITLE_HEIGHT + (int)system * ROW_HEIGHT + (ROW_HEIGHT - BAR_HEIGHT) / 2;
	const int baseline = top + BAR_HEIGHT - 2;
	const char *weight = system == CSIDREG ? "bold" : "normal";

	printf("<text x='%d' y='%d' text-anchor='end' font-weight='%s'>%s</text>", LABEL_WIDTH - 6,
	       baseline, weight, figure->system);
	printf("<rect x='%d' y='%d' width='%.1f' height='%d' fill='%s'/>", LABEL_WIDTH, top,
	       position(figure->median, decades) - LABEL_WIDTH, BAR_HEIGHT,
	       system == CSIDREG ? "#2f81f7" : "#afb8c1");
	printf("<path d='M%.1f %dH%.1f' stroke='#1f2328'/>", position(figure->min, decades),
	       top + BAR_HEIGHT / 2, position(figure->max, decades));
	printf("<text x='%.1f' y='%d' font-weight='%s'>%s</text>\n",
	       position(figure->max, decades) + 5, baseline, weight,
	       format_number(figure->median).text);
}

static void print_panel(int index, int decades)
{
	printf("<g transform='translate(%d %d)'>\n", MARGIN + index % PANELS_ACROSS * PANEL_WIDTH,
	       HEADING_HEIGHT + index / PANELS_ACROSS * PANEL_HEIGHT);
	printf("<text y='14' font-size='13' font-weight='bold'>%s</text>\n", panels[index].title);
	print_axis(decades);
	for (enum system_id system = 0; system < SYSTEMS; system++) {
		const struct figure *figure =
			figure_find(systems[system].name, panels[index].operation);

		if (figure)
			print_bar(system, figure, decades);
	}
	puts("</g>");
}

static const struct figure *find_slowest(void)
{
	const struct figure *slowest = NULL;

	for (size_t panel = 0; panel < COUNT_OF(panels); panel++) {
		for (enum system_id system = 0; system < SYSTEMS; system++) {
			const struct figure *figure =
				figure_find(systems[system].name, panels[panel].operation);

			if (figure && (!slowest || figure->max > slowest->max))
				slowest = figure;
		}
	}
	if (!slowest)
		errx(EXIT_FAILURE, "the chart needs figures of the scenario \"basic\"");
	return slowest;
}

void print_chart(void)
{
	const struct figure *slowest = find_slowest();
	const int decades = (int)ceil(log10(fmax(slowest->max, 10)));
	const int width = 2 * MARGIN + PANELS_ACROSS * PANEL_WIDTH;
	const int height = HEADING_HEIGHT + (int)COUNT_OF(panels) / PANELS_ACROSS * PANEL_HEIGHT;

	printf("<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'"
	       " font-family='sans-serif' font-size='11' fill='#1f2328'>\n"
	       "<rect width='100%%' height='100%%' fill='#fff'/>\n",
	       width, height, width, height);
	printf("<text x='%d' y='28' font-size='16' font-weight='bold'>"
	       "Nanoseconds per operation, with %s connections</text>\n",
	       MARGIN, format_number((double)slowest->connections).text);
	printf("<text x='%d' y='46' fill='#656d76'>Shorter is faster, on a logarithmic scale. "
	       "A bar is the median of %u rounds, and its line is their range.</text>\n",
	       MARGIN, slowest->rounds);
	for (int index = 0; index < (int)COUNT_OF(panels); index++)
		print_panel(index, decades);
	puts("</svg>");
}
