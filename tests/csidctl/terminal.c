/* What csidctl does differently on a terminal. */
#include "transcript.h"

#include <fcntl.h>
#include <pty.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int master, slave;
static char shown[1 << 16];

static void set_up(void)
{
	const struct winsize size = { .ws_row = 24, .ws_col = 80 };

	small_registry();
	transcript("$ csidctl --role pgw add 1 {mme,sgw,pgw}/2001:db8::1/7 sgw@2001:db8::2 --owner "
		   "worker-1\n");
	cr_assert_eq(openpty(&master, &slave, NULL, NULL, &size), 0);
	fcntl(master, F_SETFL, O_NONBLOCK);
	setenv("TERM", "xterm", 1);
	unsetenv("NO_COLOR");
}

TestSuite(terminal, .init = set_up, .fini = fixture_end);

static pid_t start(const char *const argv[])
{
	memset(shown, 0, sizeof shown);
	return spawn(argv, ttyname(slave), ttyname(slave), ttyname(slave));
}

static bool shows(const char *text)
{
	const size_t length = strlen(shown);

	return read(master, shown + length, sizeof shown - length - 1) != 0 && strstr(shown, text);
}

static void type(const char *keys)
{
	cr_assert_eq(write(master, keys, strlen(keys)), (ssize_t)strlen(keys));
}

Test(terminal, deleting_asks_first)
{
	const char *const *deletion = ARGV("csidctl", "delete-set", "sgw@2001:db8::2");
	pid_t pid = start(deletion);

	assert_eventually(shows("Delete 1 set with 1 connection from the pgw? [y/N] "));
	type("\n");
	cr_assert_eq(wait_child(pid), 1);
	transcript("$ csidctl pending\n");

	pid = start(deletion);
	type("y\n");
	cr_assert_eq(wait_child(pid), 0);
	transcript("$ csidctl get 1 | grep State\nState         pending\n");

	pid = start(ARGV("csidctl", "fail-owner", "worker-1"));
	assert_eventually(shows("Declare worker-1 failed and remove its 1 connection? [y/N] "));
	type("no\n");
	cr_assert_eq(wait_child(pid), 1);
}

Test(terminal, tables_wrap_their_last_column)
{
	cr_assert_eq(wait_child(start(ARGV("csidctl", "members", "sgw@2001:db8::2"))), 0);
	assert_eventually(shows(
		"pgw   0x1  worker-1  mme/2001:db8::1/7 pgw/2001:db8::1/7 sgw/2001:db8::1/7\r\n"
		"                     sgw@2001:db8::2\r\n"));
}

Test(terminal, a_long_name_gets_its_own_line)
{
	transcript("$ csidctl add 2 --owner $(printf %063d 0)\n");
	cr_assert_eq(wait_child(start(ARGV("csidctl", "owners"))), 0);
	assert_eventually(shows("000\r\n"
				"                                            absent            1   "
				"     0       -\r\n"
				"pgw   worker-1                              absent            1   "
				"     0       -\r\n"));
}

Test(terminal, sets_go_below_when_they_cannot_fit_beside)
{
	transcript(
		"$ csidctl update 1 --clear all mme/2001:db8:1234:5678:9abc:def0:1234:5678/65535 "
		"--owner a-rather-long-worker\n"
		"$ csidctl add 0xffffffffffffffff sgw@2001:db8::2\n");
	cr_assert_eq(wait_child(start(ARGV("csidctl", "members", "sgw@2001:db8::2"))), 0);
	assert_eventually(shows(
		"pgw   0x1                 a-rather-long-worker\r\n"
		"      mme/2001:db8:1234:5678:9abc:def0:1234:5678/65535 sgw@2001:db8::2\r\n"));
}

Test(terminal, an_empty_listing_shows_its_titles)
{
	cr_assert_eq(wait_child(start(ARGV("csidctl", "pending"))), 0);
	assert_eventually(shows("ROLE  ID  OWNER  SETS\r\n"));
}

static void assert_given_back(pid_t pid)
{
	struct termios modes;

	assert_eventually(shows("\033[?1049l"));
	cr_assert_eq(wait_child(pid), 0);
	cr_assert_eq(tcgetattr(slave, &modes), 0);
	cr_assert((modes.c_lflag & ECHO) && (modes.c_lflag & ICANON));
}

Test(terminal, top_has_colour_and_quits_on_q)
{
	const pid_t pid = start(ARGV("csidctl", "top"));

	assert_eventually(shows("\033[31mabsent"));
	type("q");
	assert_given_back(pid);
}

Test(terminal, top_obeys_no_color_and_cleans_up_after_a_signal)
{
	setenv("NO_COLOR", "1", 1);

	const pid_t pid = start(ARGV("csidctl", "top"));

	assert_eventually(shows("absent"));
	kill(pid, SIGTERM);
	assert_given_back(pid);
	cr_assert_null(strstr(shown, "\033[m"));
}

Test(terminal, slow_work_shows_progress)
{
	cr_assert_eq(mkfifo(scratch_path("rows"), 0600), 0);

	const int rows = open(scratch_path("rows"), O_RDWR | O_CLOEXEC);
	const pid_t pid = start(ARGV("csidctl", "import", scratch_path("rows")));

	assert_eventually(shows("\rReading rows..."));
	cr_assert_eq(write(rows, "id\n2\n", 5), 5);
	close(rows);
	assert_eventually(shows("\r\033[KImported 1 connection."));
	cr_assert_eq(wait_child(pid), 0);
}
