/*
 * A lab's figures for people, on standard output. Each takes the JSON of figures.h.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_DISPLAY_H
#define SHUNT_CONTROL_CLI_LAB_DISPLAY_H

#include <jansson.h>

void display_outline(const json_t *outline);

/* A line for each second, after those of the `events` that fell in it. */
void display_heading(void);
void display_second(const json_t *second, const json_t *events);

void display_event(const json_t *event);
void display_status(const json_t *status);
void display_results(const json_t *results);

/* For programs, on one line. */
void display_json(const json_t *figures);

#endif
