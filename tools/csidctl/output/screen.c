#include "output/screen.h"

#include <langinfo.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <termios.h>
#include <unistd.h>

#define ENTER_SCREEN "\033[?1049h\033[?25l"
#define LEAVE_SCREEN "\033[?25h\033[?1049l"

static const char *const style_codes[] = {
	[STYLE_PLAIN] = "",	      [STYLE_TITLE] = "\033[1m",  [STYLE_GOOD] = "\033[32m",
	[STYLE_WARNING] = "\033[33m", [STYLE_ALARM] = "\033[31m", [STYLE_BAR] = "\033[36m",
};

static struct {
	bool taken;
	bool colour;
	bool unicode;
	bool keyboard;
	struct termios saved;
	sigset_t while_pausing;
	struct screen_size size;
	size_t column;
	size_t line;
} screen;

static volatile sig_atomic_t leaving;

static void on_signal(int number)
{
	if (number != SIGWINCH)
		leaving = 1;
}

/* They arrive only during a pause, so that none is missed and no library call is interrupted. */
static void catch_signals(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGWINCH };
	const struct sigaction action = { .sa_handler = on_signal };
	sigset_t caught;

	sigemptyset(&caught);
	for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
		sigaction(numbers[i], &action, NULL);
		sigaddset(&caught, numbers[i]);
	}
	sigprocmask(SIG_BLOCK, &caught, &screen.while_pausing);
}

static void take_keyboard(void)
{
	screen.keyboard = tcgetattr(STDIN_FILENO, &screen.saved) == 0;
	if (!screen.keyboard)
		return;

	struct termios single_keys = screen.saved;

	single_keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
	single_keys.c_cc[VMIN] = 1;
	/* Suspending would leave the shell on our screen. */
	single_keys.c_cc[VSUSP] = _POSIX_VDISABLE;
	tcsetattr(STDIN_FILENO, TCSANOW, &single_keys);
}

bool screen_open(bool wanted)
{
	const char *terminal = getenv("TERM");
	const char *no_colour = getenv("NO_COLOR");

	screen.taken = wanted && isatty(STDOUT_FILENO) && terminal && strcmp(terminal, "dumb") != 0;
	if (!screen.taken)
		return false;
	screen.colour = !no_colour || !*no_colour;
	screen.unicode = setlocale(LC_CTYPE, "") && strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
	catch_signals();
	take_keyboard();
	fputs(ENTER_SCREEN, stdout);
	return true;
}

void screen_close(void)
{
	if (!screen.taken)
		return;
	fputs(LEAVE_SCREEN, stdout);
	fflush(stdout);
	if (screen.keyboard)
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &screen.saved);
	screen.taken = screen.keyboard = false;
}

struct screen_size screen_begin(void)
{
	struct winsize size = { 0 };

	if (screen.taken) {
		ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
		fputs("\033[H\033[K", stdout);
	}
	screen.size = (struct screen_size){ size.ws_col ? size.ws_col : 80,
					    size.ws_row ? size.ws_row : 24 };
	screen.column = screen.line = 0;
	return screen.size;
}

static size_t columns_left(void)
{
	return screen.line < screen.size.lines ? screen.size.columns - screen.column : 0;
}

static void set_style(enum style style, bool on)
{
	if (screen.colour && style != STYLE_PLAIN)
		fputs(on ? style_codes[style] : "\033[m", stdout);
}

void screen_print(enum style style, const char *format, ...)
{
	char text[256];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof text, format, arguments);
	va_end(arguments);

	const size_t length = strnlen(text, columns_left());

	set_style(style, true);
	for (size_t i = 0; i < length; i++)
		putchar(text[i] >= ' ' && text[i] <= '~' ? text[i] : '?');
	set_style(style, false);
	screen.column += length;
}

void screen_bar(enum style style, double part, size_t width)
{
	/* Anything at all shows. */
	const size_t filled = MAX((size_t)(part * (double)width + 0.5), (size_t)(part > 0));
	const char *full = screen.unicode ? "\xe2\x96\xa0" : "#";
	const char *empty = screen.unicode ? "\xc2\xb7" : ".";

	width = MIN(width, columns_left());
	set_style(style, true);
	for (size_t i = 0; i < MIN(filled, width); i++)
		fputs(full, stdout);
	set_style(style, false);
	for (size_t i = filled; i < width; i++)
		fputs(empty, stdout);
	screen.column += width;
}

void screen_newline(void)
{
	screen.column = 0;
	screen.line++;
	if (screen.taken && screen.line < screen.size.lines)
		fputs("\n\033[K", stdout);
	else if (!screen.taken && screen.line <= screen.size.lines)
		putchar('\n');
}

void screen_end(void)
{
	if (screen.taken && screen.line < screen.size.lines)
		fputs("\033[J", stdout);
}

bool screen_pause(uint64_t milliseconds)
{
	const struct timespec timeout = { (time_t)(milliseconds / 1000),
					  (long)(milliseconds % 1000) * 1000000 };
	struct pollfd keyboard = { .fd = screen.keyboard ? STDIN_FILENO : -1, .events = POLLIN };
	char key;

	if (ppoll(&keyboard, 1, &timeout, screen.taken ? &screen.while_pausing : NULL) > 0)
		return read(STDIN_FILENO, &key, 1) == 1 && key != 'q' && key != 'Q';
	return !leaving;
}
