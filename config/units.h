/*
 * Rates, durations and plain numbers as people write them. Any thread may call.
 *
 * A parser returns 0, or -EINVAL and, in `advice`, a few words on what would be right.
 */
#ifndef SHUNT_CONFIG_UNITS_H
#define SHUNT_CONFIG_UNITS_H

#include <stdint.h>

enum {
	RATE_TEXT_SIZE = 32,
	DURATION_TEXT_SIZE = 32
};

/* "10G", "2.5 Gbps", "100 Mbit/s", "64000". Rounded to whole bits a second. */
int rate_parse(const char *text, double *bps, const char **advice);

/* "200ms", "1.5 s", "2 minutes", "0". Rounded to whole microseconds. */
int duration_parse(const char *text, uint64_t *us, const char **advice);

/* "1 Mbit", "128 kB", "64 KiB": b is bits and B is bytes. */
int size_parse(const char *text, double *bits, const char **advice);

/* "0.01", "1%". It may be over 1. */
int share_parse(const char *text, double *share, const char **advice);

/* "80", "0.25", "1e3": finite and not negative. `rest` is what follows, without leading spaces. */
int number_parse(const char *text, double *number, const char **rest);

/* Each returns `text`. */

/* For reading, to three figures: "2.5 Gb/s", "12.3 Mb/s", "0 b/s". */
const char *rate_format(double bps, char text[RATE_TEXT_SIZE]);

/* For files, with nothing lost: "10G", "2500M". */
const char *rate_format_exact(double bps, char text[RATE_TEXT_SIZE]);

/* Likewise: "200ms", "10s". */
const char *duration_format(uint64_t us, char text[DURATION_TEXT_SIZE]);

#endif
