/* csidbench: measures csidreg beside its peers, through the public API and the shared library. */
#include "options.h"
#include "report/figures.h"
#include "report/report.h"
#include "scenarios/scenario.h"

#include <stdio.h>

int main(int argc, char **argv)
{
	const struct options options = parse_options(argc, argv);

	if (options.load) {
		figures_load(options.load);
	} else {
		sandbox_enter(options.parents);
		run_scenarios(&options.plan);
	}

	if (options.format == FORMAT_JSON)
		figures_print_json();
	else if (options.format == FORMAT_SVG)
		print_chart();
	else
		(options.brief ? print_brief : print_report)(options.format == FORMAT_MARKDOWN);
	if (fflush(stdout) != 0 || ferror(stdout))
		err(EXIT_FAILURE, "cannot write the report");
	return EXIT_SUCCESS;
}
