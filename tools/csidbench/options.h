/* The command line. */
#ifndef CSIDBENCH_OPTIONS_H
#define CSIDBENCH_OPTIONS_H

#include "sandbox.h"

enum format {
	FORMAT_TEXT,
	FORMAT_JSON,
	FORMAT_MARKDOWN,
	FORMAT_SVG,
};

struct options {
	struct plan plan;
	const char *parents[MEDIA];
	const char *load; /* a file of figures to report, in place of a run */
	enum format format;
	bool brief;
};

/* Exits after --help and --version, and with 2 on wrong usage. */
struct options parse_options(int argc, char **argv);

#endif
