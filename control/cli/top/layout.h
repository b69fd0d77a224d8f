/*
 * A frame as tables, for people.
 */
#ifndef SHUNT_CONTROL_CLI_TOP_LAYOUT_H
#define SHUNT_CONTROL_CLI_TOP_LAYOUT_H

#include <jansson.h>
#include <stdio.h>

struct room {
	unsigned lines, columns;
};

/*
 * Tables that are too long share the lines evenly, and say how many they have left out. The last
 * line has no newline, which would scroll a full screen. Returns 0 or -ENOMEM.
 */
int layout_print(const json_t *frame, struct room room, FILE *out);

#endif
