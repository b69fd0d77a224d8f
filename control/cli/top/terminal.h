/*
 * The terminal on standard output, taken over for a while and then left as it was found.
 */
#ifndef SHUNT_CONTROL_CLI_TOP_TERMINAL_H
#define SHUNT_CONTROL_CLI_TOP_TERMINAL_H

#include <stdbool.h>
#include <stdint.h>

#include "control/cli/top/layout.h"

enum terminal_news {
	TERMINAL_TIME_UP,
	TERMINAL_REDRAW,
	TERMINAL_QUIT
};

/* Whether there is one, and it can move its cursor. */
bool terminal_is_usable(void);

/* From here on, signals take effect only in terminal_wait(). */
void terminal_enter(void);
void terminal_leave(void);

/* Erases the screen, for what is printed next. */
struct room terminal_clear(void);

/* Until that time on clock_now_us(), unless a key or a signal comes first. */
enum terminal_news terminal_wait(uint64_t until_us);

#endif
