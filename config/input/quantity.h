/*
 * Readers of amounts in files where a bare number has a unit of the file's or the column's own.
 * They behave as those of config/yaml/value.h. `bare` is that unit; with 0, a value needs its own.
 */
#ifndef SHUNT_CONFIG_INPUT_QUANTITY_H
#define SHUNT_CONFIG_INPUT_QUANTITY_H

#include "config/yaml/value.h"

enum quantity {
	QUANTITY_NUMBER,   /* has no unit */
	QUANTITY_RATE,     /* bits a second */
	QUANTITY_DURATION, /* microseconds */
	QUANTITY_SIZE,     /* bits */
	QUANTITY_SHARE,    /* 1 is 100% */
};

/* Finite, and not negative. */
bool quantity_read(const struct source *source, const struct value *value, enum quantity quantity,
                   double bare, double *amount);

/* What a unit such as "Mb/s" stands for; 0 if it is no unit of this quantity. */
double quantity_unit(enum quantity quantity, const char *unit);

bool quantity_is_bare(const char *text);

/* Finite, of either sign. */
bool quantity_coordinate(const struct source *source, const struct value *value, double *number);

#endif
