#include "figures.h"

#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define MAX_FIGURES 512

static struct figure figures[MAX_FIGURES];
static size_t figure_count;
static const char *current_scenario;

void figures_begin(const char *scenario)
{
	current_scenario = scenario;
}

const struct figure *figure_at(size_t index)
{
	return index < figure_count ? &figures[index] : NULL;
}

const struct figure *figure_find(const char *system, const char *operation)
{
	for (size_t i = 0; i < figure_count; i++)
		if (!strcmp(figures[i].system, system) && !strcmp(figures[i].operation, operation))
			return &figures[i];
	return NULL;
}

static struct figure *figure_named(const char *system, const char *operation, const char *scenario)
{
	const struct figure *known = figure_find(system, operation);

	if (known)
		return &figures[known - figures];
	if (figure_count == MAX_FIGURES)
		errx(EXIT_FAILURE, "there are more than %d figures", MAX_FIGURES);

	struct figure *figure = &figures[figure_count++];

	snprintf(figure->system, sizeof(figure->system), "%s", system);
	snprintf(figure->operation, sizeof(figure->operation), "%s", operation);
	snprintf(figure->scenario, sizeof(figure->scenario), "%s", scenario);
	return figure;
}

void figure_add(const struct subject *subject, const char *operation, double value)
{
	char name[FIGURE_NAME_SIZE];

	snprintf(name, sizeof(name), "%s%s%s", operation, subject->suffix ? "_" : "",
		 subject->suffix ? subject->suffix : "");

	struct figure *figure = figure_named(subject->name, name, current_scenario);
	double *samples = figure->samples;
	uint32_t place = figure->rounds++;

	for (; place > 0 && samples[place - 1] > value; place--)
		samples[place] = samples[place - 1];
	samples[place] = value;
	figure->connections = subject->shape.connections;
	figure->min = samples[0];
	figure->max = samples[figure->rounds - 1];
	figure->median = (samples[(figure->rounds - 1) / 2] + samples[figure->rounds / 2]) / 2;
}

static const char *unit_of(const char *operation)
{
	return strcmp(operation, BYTES_PER_CONNECTION) == 0 ? "bytes" : "ns";
}

static double rounded(double value)
{
	return round(value * 100) / 100;
}

/* A figure to a line. Each has "ns", which is null in the one that has "bytes". */
void figures_print_json(void)
{
	fputs("[", stdout);
	for (size_t i = 0; i < figure_count; i++) {
		const struct figure *figure = &figures[i];
		json_t *object = json_pack(
			"{ss ss sn sf sf si ss sI}", "system", figure->system, "operation",
			figure->operation, "ns", "min", rounded(figure->min), "max",
			rounded(figure->max), "rounds", (int)figure->rounds, "scenario",
			figure->scenario, "connections", (json_int_t)figure->connections);

		if (json_object_set_new(object, unit_of(figure->operation),
					json_real(rounded(figure->median))) != 0)
			errx(EXIT_FAILURE, "cannot write %s as JSON", figure->operation);
		fputs(i ? ",\n" : "\n", stdout);
		json_dumpf(object, stdout, JSON_REAL_PRECISION(14));
		json_decref(object);
	}
	puts("\n]");
}

/* Names go into tables and SVG as they are, so they may hold nothing that needs quoting. */
static bool is_name(const char *text)
{
	const size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789_");

	return length > 0 && length < FIGURE_NAME_SIZE && text[length] == '\0';
}

static void load_figure(const char *path, size_t index, json_t *object)
{
	const char *system, *operation, *scenario;
	double median, min, max;
	json_int_t connections;
	json_error_t error;
	int rounds;

	if (json_unpack_ex(object, &error, 0, "{ss ss ss sF sF si sI}", "system", &system,
			   "operation", &operation, "scenario", &scenario, "min", &min, "max", &max,
			   "rounds", &rounds, "connections", &connections) != 0 ||
	    json_unpack_ex(object, &error, 0, "{sF}", unit_of(operation), &median) != 0)
		errx(EXIT_FAILURE, "%s: figure %zu: %s", path, index + 1, error.text);
	if (!is_name(system) || !is_name(operation) || !is_name(scenario))
		errx(EXIT_FAILURE, "%s: figure %zu: a name may have only a-z, 0-9 and _", path,
		     index + 1);
	if (min < 0 || median < min || max < median || max > 1e15 || rounds < 1 || connections < 1)
		errx(EXIT_FAILURE, "%s: figure %zu: a number is out of range", path, index + 1);

	struct figure *figure = figure_named(system, operation, scenario);

	figure->connections = (uint64_t)connections;
	figure->rounds = (uint32_t)rounds;
	figure->median = median;
	figure->min = min;
	figure->max = max;
}

void figures_load(const char *path)
{
	json_error_t error;
	json_t *array = json_load_file(path, 0, &error);

	if (!array && error.line < 0)
		errx(EXIT_FAILURE, "%s", error.text);
	if (!array)
		errx(EXIT_FAILURE, "%s:%d: %s", path, error.line, error.text);
	if (!json_is_array(array))
		errx(EXIT_FAILURE, "%s is not the output of csidbench --json", path);
	for (size_t i = 0; i < json_array_size(array); i++)
		load_figure(path, i, json_array_get(array, i));
	json_decref(array);
}

static int compare_times(const void *a, const void *b)
{
	const uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

void sort_times(uint32_t *ns, size_t count)
{
	qsort(ns, count, sizeof(*ns), compare_times);
}

uint32_t quantile(const uint32_t *sorted, size_t count, uint32_t per_mille)
{
	return sorted[count * per_mille / 1000];
}
