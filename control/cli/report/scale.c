#include "control/cli/report/scale.h"

#include <math.h>

#include "config/units.h"

enum {
	MOST_STEPS = 7,
	MOST_DECADES = 5,
};

/* Keeps a value that is on a tick, but for rounding, from adding another. */
#define SLACK 1e-9

bool scale_shows(const struct page_axis *axis, double value)
{
	return isfinite(value) && (value > 0 || !axis->logarithmic);
}

/* The least of 1, 2 or 5 times a power of ten that is no smaller. */
static double round_up(double step)
{
	double power = pow(10, floor(log10(step)));
	double digit = step / power - SLACK;

	return power * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
}

struct scale scale_fit(const struct page_axis *axis, double least, double most, bool whole)
{
	struct scale scale = {.axis = axis};

	if (least > most)
		least = most = 1;
	if (axis->logarithmic) {
		least = fmax(log10(least), ceil(log10(most)) - MOST_DECADES);
		most = fmax(log10(most), floor(least) + 1);
		scale.step = 1;
	} else {
		/* Start at zero unless that would flatten the curves. */
		if (least > 0 && (least < most / 3 || most - least <= SLACK * most))
			least = 0;
		if (most <= least)
			most = least + 1;
		scale.step = fmax(round_up((most - least) / MOST_STEPS), whole ? 1 : 0);
	}
	scale.low = floor(least / scale.step + SLACK) * scale.step;
	scale.high = ceil(most / scale.step - SLACK) * scale.step;
	scale.n_ticks = (unsigned)lround((scale.high - scale.low) / scale.step) + 1;
	return scale;
}

double scale_position(const struct scale *scale, double value)
{
	return fmax((scale->axis->logarithmic ? log10(value) : value) - scale->low, 0) /
	       (scale->high - scale->low);
}

double scale_tick(const struct scale *scale, unsigned tick)
{
	double value = (round(scale->low / scale->step) + tick) * scale->step;

	return scale->axis->logarithmic ? pow(10, value) : value;
}

void scale_print(const struct scale *scale, double value, FILE *out)
{
	char text[RATE_TEXT_SIZE];

	if (scale->axis->unit == PAGE_BPS)
		fputs(rate_format(value, text), out);
	else if (scale->axis->unit == PAGE_MICROSECONDS)
		fprintf(out, "%g ms", value / 1000);
	else if (scale->axis->unit == PAGE_FRACTION)
		fprintf(out, "%g%%", 100 * value);
	else
		fprintf(out, "%.8g", value);
}
