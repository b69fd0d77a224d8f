/*
 * Rows of JSON as an aligned table. A field's name gives its heading, and how its values read:
 * "rate_bps" is headed RATE and shows "2.5 Gb/s". "delay_us" is headed DELAY and shows "1.5 ms".
 * Other real numbers show as percentages, unless the field is given as "hops:plain".
 */
#ifndef SHUNT_CONTROL_CLI_TABLE_H
#define SHUNT_CONTROL_CLI_TABLE_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

struct table;

/* `fields` are separated by spaces. "list.field" gives a line to each item of a row's list. */
struct table *table_create(const char *fields);
void table_free(struct table *table);

int table_add(struct table *table, const json_t *row);

/* Leaves out the columns in which no row has a value. */
int table_print(struct table *table, FILE *out);

struct table_cell {
	const char *text;
	size_t line; /* 0 holds the headings */
	bool numeric;
};

/* The cells that table_print would print, line by line, for showing them in another way. */
int table_visit(struct table *table, void (*visit)(void *context, const struct table_cell *cell),
                void *context);

#endif
