#include "config/units.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/store/array.h"

/* Well within the whole numbers that a double holds exactly. */
#define MAX_AMOUNT 1e15
#define MAX_EXACT_DIGITS 15

#define NO_BREAK_SPACE "\u00a0"
#define NARROW_SPACE "\u202f"

static const struct {
	const char *symbol, *word;
	double factor;
} multiples[] = {
	{"", "", 1},        {"k", "kilo", 1e3},  {"M", "mega", 1e6},
	{"G", "giga", 1e9}, {"T", "tera", 1e12},
};

static const char *const bit_units[] = {"",     "b",     "bps",    "b/s",     "b/sec",   "bit",
                                        "bits", "bit/s", "bits/s", "bit/sec", "bits/sec"};

static const struct {
	const char *names[7]; /* the first is the one that we write */
	uint64_t us;
} time_units[] = {
	{{"us", "\u00b5s", "\u03bcs", "usec", "microsecond", "microseconds"}, 1},
	{{"ms", "msec", "msecs", "millisecond", "milliseconds"}, 1000},
	{{"s", "sec", "secs", "second", "seconds"}, 1000000},
	{{"min", "m", "mins", "minute", "minutes"}, 60000000},
	{{"h", "hr", "hour", "hours"}, 3600000000},
};

/* Steps over `prefix`, in any case, if the text starts with it. */
static bool skip(const char **text, const char *prefix)
{
	if (strncasecmp(*text, prefix, strlen(prefix)) != 0)
		return false;
	*text += strlen(prefix);
	return true;
}

int number_parse(const char *text, double *number, const char **rest)
{
	uint64_t whole = 0;
	size_t n_digits = 0;
	char *end;

	/* Files hold whole numbers by the million, and strtod is slow. */
	for (; n_digits < MAX_EXACT_DIGITS && isdigit((unsigned char)text[n_digits]); n_digits++)
		whole = 10 * whole + (text[n_digits] - '0');
	if (n_digits > 0 && !text[n_digits]) {
		*number = (double)whole;
		*rest = text + n_digits;
		return 0;
	}
	/* strtod would also take signs, "inf", "nan" and hexadecimal. */
	if (!isdigit((unsigned char)text[text[0] == '.']) || strncasecmp(text, "0x", 2) == 0)
		return -EINVAL;
	*number = strtod(text, &end);
	*rest = end;
	while (skip(rest, " ") || skip(rest, NO_BREAK_SPACE) || skip(rest, NARROW_SPACE))
		;
	return isfinite(*number) ? 0 : -EINVAL;
}

static int refuse(const char **advice, const char *text)
{
	*advice = text;
	return -EINVAL;
}

static int parse_amount(const char *text, double *amount, const char **unit, const char **advice)
{
	if (text[0] == '-')
		return refuse(advice, "it cannot be negative");
	/* 1,500 is one number in Boston and another in Berlin. */
	if (strchr(text, ','))
		return refuse(advice, "write it without commas, and with a point for decimals");
	return number_parse(text, amount, unit);
}

static double skip_multiple(const char **unit)
{
	for (size_t i = 1; i < ARRAY_LENGTH(multiples); i++)
		if (skip(unit, multiples[i].word) || skip(unit, multiples[i].symbol))
			return multiples[i].factor;
	return 1;
}

/* MB, MB/s and MBps are bytes; MBit/s is not, and nor is MBPS, where all is in capitals. */
static bool means_bytes(const char *unit)
{
	return strncasecmp(unit, "byte", 4) == 0 ||
	       (unit[0] == 'B' && (unit[1] == '\0' || unit[1] == '/' || unit[1] == 'p'));
}

int rate_parse(const char *text, double *bps, const char **advice)
{
	const char *unit;
	double amount;

	*advice = "write bits a second, like 10G, 2.5 Gbps or 100 Mbit/s";
	if (parse_amount(text, &amount, &unit, advice) < 0)
		return -EINVAL;
	amount *= skip_multiple(&unit);
	if (means_bytes(unit))
		return refuse(advice, "that is bytes; write bits a second, like 80M or 80 Mbit/s");
	for (size_t i = 0; i < ARRAY_LENGTH(bit_units); i++) {
		if (strcasecmp(unit, bit_units[i]) != 0)
			continue;
		if (amount > MAX_AMOUNT)
			return refuse(advice, "the most is 1000T");
		if (amount > 0 && amount < 1)
			return refuse(advice,
			              "that is under one bit a second; add a unit, like M or G");
		*bps = round(amount);
		return 0;
	}
	return -EINVAL;
}

int size_parse(const char *text, double *bits, const char **advice)
{
	const char *unit;
	double amount, factor;

	*advice = "write a number and a unit, like 1 Mbit or 128 kB";
	if (parse_amount(text, &amount, &unit, advice) < 0)
		return -EINVAL;
	factor = skip_multiple(&unit);
	if (factor > 1 && skip(&unit, "i"))
		factor = pow(1024, round(log10(factor) / 3));
	if (strcmp(unit, "B") == 0 || strcasecmp(unit, "byte") == 0 ||
	    strcasecmp(unit, "bytes") == 0)
		factor *= 8;
	else if (strcmp(unit, "b") != 0 && strcasecmp(unit, "bit") != 0 &&
	         strcasecmp(unit, "bits") != 0)
		return -EINVAL;
	if (amount * factor > MAX_AMOUNT)
		return refuse(advice, "that is too large");
	*bits = amount * factor;
	return 0;
}

int share_parse(const char *text, double *share, const char **advice)
{
	const char *unit;
	double amount;

	*advice = "write a fraction or a percentage, like 0.01 or 1%";
	if (parse_amount(text, &amount, &unit, advice) < 0 || (*unit && strcmp(unit, "%") != 0))
		return -EINVAL;
	*share = *unit ? amount / 100 : amount;
	return 0;
}

/* 0 if there is no such unit. */
static uint64_t time_unit_us(const char *unit)
{
	for (size_t i = 0; i < ARRAY_LENGTH(time_units); i++)
		for (const char *const *name = time_units[i].names; *name; name++)
			if (strcasecmp(unit, *name) == 0)
				return time_units[i].us;
	return 0;
}

int duration_parse(const char *text, uint64_t *us, const char **advice)
{
	const char *unit;
	double amount;

	*advice = "write a number and a unit, like 50us, 200ms, 10s or 5min";
	if (parse_amount(text, &amount, &unit, advice) < 0)
		return -EINVAL;
	if (!time_unit_us(unit) && (amount > 0 || unit[0]))
		return -EINVAL;
	amount *= (double)time_unit_us(unit);
	if (amount > MAX_AMOUNT)
		return refuse(advice, "that is too long");
	if (amount > 0 && round(amount) == 0)
		return refuse(advice, "the least is 1us");
	*us = (uint64_t)round(amount);
	return 0;
}

const char *rate_format(double bps, char text[RATE_TEXT_SIZE])
{
	size_t i = 0;

	/* From 999.5 on, three figures would read 1e+03. */
	while (i + 1 < ARRAY_LENGTH(multiples) && fabs(bps) / multiples[i].factor >= 999.5)
		i++;
	snprintf(text, RATE_TEXT_SIZE, "%.3g %sb/s", i ? bps / multiples[i].factor : round(bps),
	         multiples[i].symbol);
	return text;
}

const char *rate_format_exact(double bps, char text[RATE_TEXT_SIZE])
{
	size_t i = 0;

	while (i + 1 < ARRAY_LENGTH(multiples) && bps > 0 &&
	       fmod(bps, multiples[i + 1].factor) == 0)
		i++;
	snprintf(text, RATE_TEXT_SIZE, "%.17g%s", bps / multiples[i].factor, multiples[i].symbol);
	return text;
}

const char *duration_format(uint64_t us, char text[DURATION_TEXT_SIZE])
{
	size_t i = 0;

	while (i + 1 < ARRAY_LENGTH(time_units) && us > 0 && us % time_units[i + 1].us == 0)
		i++;
	snprintf(text, DURATION_TEXT_SIZE, "%" PRIu64 "%s", us / time_units[i].us,
	         us ? time_units[i].names[0] : "");
	return text;
}
