/*
 * An axis of a chart: a range that ends on round numbers, and its ticks.
 */
#ifndef SHUNT_CONTROL_CLI_REPORT_SCALE_H
#define SHUNT_CONTROL_CLI_REPORT_SCALE_H

#include <stdio.h>

#include "control/cli/report/page.h"

struct scale {
	const struct page_axis *axis;
	double low, high, step; /* as powers of ten on a logarithmic axis */
	unsigned n_ticks;
};

/* Whether the axis has a place for the value. */
bool scale_shows(const struct page_axis *axis, double value);

/*
 * Covers the values from `least` to `most`. With least > most there are none. If they are all
 * `whole` numbers, so are the ticks.
 */
struct scale scale_fit(const struct page_axis *axis, double least, double most, bool whole);

/* From 0 at the low end to 1 at the high one. */
double scale_position(const struct scale *scale, double value);

double scale_tick(const struct scale *scale, unsigned tick);
void scale_print(const struct scale *scale, double value, FILE *out);

#endif
