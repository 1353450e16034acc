/* The library is a guest in its process, and cannot do what it does not import. */
#include "support/fixture.h"
#include "support/process.h"

#include <regex.h>

TestSuite(imports, .fini = fixture_end);

Test(imports, start_no_thread_take_no_signal_print_nothing_and_never_exit)
{
	static const char forbidden[] =
		" (pthread_create|thrd_create|clone|fork|signal|sigaction|raise|kill|_?exit|_Exit|"
		"abort|__assert_fail|v?errx?|v?warnx?|stdout|stderr|puts|perror|v?syslog|"
		"(__)?v?[df]?printf(_chk)?|pthread_mutex_lock)$";
	/* An agent that was given no `report` has nowhere else to say that it is in trouble. */
	static const char list[] =
		"nm -Au \"$0\" | grep -vE ':report.c.o: +U (stderr|.*fprintf.*)'";
	const struct run run = run_program(ARGV("sh", "-c", list, LIBRARY), NULL);
	regmatch_t match;
	regex_t pattern;

	cr_assert_eq(run.status, 0, "%s", run.err);
	cr_assert_not_null(strstr(run.out, " mmap"));
	cr_assert_eq(regcomp(&pattern, forbidden, REG_EXTENDED | REG_NEWLINE), 0);
	if (regexec(&pattern, run.out, 1, &match, 0) == 0)
		cr_assert_fail("it imports%.*s", match.rm_eo - match.rm_so, run.out + match.rm_so);
	regfree(&pattern);
}
