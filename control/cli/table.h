/*
 * Rows of JSON as an aligned table. A field's name gives its heading, and how its values read:
 * "rate_bps" is headed RATE and shows "2.5 Gb/s". Fractions show as percentages.
 */
#ifndef SHUNT_CONTROL_CLI_TABLE_H
#define SHUNT_CONTROL_CLI_TABLE_H

#include <jansson.h>
#include <stdio.h>

struct table;

/* `fields` are separated by spaces. "list.field" gives a line to each item of a row's list. */
struct table *table_create(const char *fields);
void table_free(struct table *table);

int table_add(struct table *table, const json_t *row);

/* Leaves out the columns in which no row has a value. */
int table_print(struct table *table, FILE *out);

#endif
