#include "control/cli/top/terminal.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "control/clock.h"

#define OTHER_SCREEN_NO_CURSOR "\033[?1049h\033[?25l"
#define USUAL_SCREEN_AND_CURSOR "\033[?25h\033[?1049l"
#define HOME_AND_ERASE "\033[H\033[J"

/* A process has one terminal, as it has one set of signals. */
static struct termios usual_settings;
static sigset_t usual_mask;
static bool has_keys;
static volatile sig_atomic_t must_quit, must_suspend;

bool terminal_is_usable(void)
{
	return isatty(STDOUT_FILENO) && strcmp(getenv("TERM") ?: "", "dumb") != 0;
}

static void on_signal(int number)
{
	if (number == SIGTSTP)
		must_suspend = true;
	else if (number != SIGWINCH)
		must_quit = true;
}

void terminal_enter(void)
{
	static const int caught[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};
	sigset_t blocked;

	sigemptyset(&blocked);
	for (size_t i = 0; i < sizeof(caught) / sizeof(*caught); i++) {
		sigaddset(&blocked, caught[i]);
		signal(caught[i], on_signal);
	}
	sigprocmask(SIG_BLOCK, &blocked, &usual_mask);
	has_keys = tcgetattr(STDIN_FILENO, &usual_settings) == 0;
	if (has_keys) {
		struct termios settings = usual_settings;

		settings.c_lflag &= ~(ICANON | ECHO);
		settings.c_cc[VMIN] = 1;
		tcsetattr(STDIN_FILENO, TCSANOW, &settings);
	}
	fputs(OTHER_SCREEN_NO_CURSOR, stdout);
	fflush(stdout);
}

void terminal_leave(void)
{
	fputs(USUAL_SCREEN_AND_CURSOR, stdout);
	fflush(stdout);
	if (has_keys)
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual_settings);
	sigprocmask(SIG_SETMASK, &usual_mask, NULL);
}

struct room terminal_clear(void)
{
	struct winsize size = {0};

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	fputs(HOME_AND_ERASE, stdout);
	return (struct room){size.ws_row ?: 24, size.ws_col ?: 80};
}

static bool key_quits(void)
{
	char key;

	return read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == 'Q';
}

enum terminal_news terminal_wait(uint64_t until_us)
{
	const uint64_t now_us = clock_now_us(), us = until_us > now_us ? until_us - now_us : 0;
	const struct timespec timeout = {(time_t)(us / US_PER_SECOND),
	                                 (long)(us % US_PER_SECOND * 1000)};
	struct pollfd keys = {.fd = STDIN_FILENO, .events = POLLIN};
	const int n_ready = ppoll(&keys, has_keys, &timeout, &usual_mask);

	if (must_quit || (n_ready > 0 && key_quits()))
		return TERMINAL_QUIT;
	if (must_suspend) {
		must_suspend = false;
		terminal_leave();
		raise(SIGSTOP);
		terminal_enter();
	}
	return n_ready == 0 || us == 0 ? TERMINAL_TIME_UP : TERMINAL_REDRAW;
}
