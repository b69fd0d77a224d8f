#include "config/input/quantity.h"

#include "config/units.h"

#define MAX_AMOUNT 1e15

static int parse_number(const char *text, double *number, const char **advice)
{
	const char *rest;

	*advice = text[0] == '-' ? "it cannot be negative" : "write a plain number, like 10 or 2.5";
	return number_parse(text, number, &rest) == 0 && !*rest ? 0 : -EINVAL;
}

static int parse_duration(const char *text, double *us, const char **advice)
{
	uint64_t whole_us = 0;
	int status = duration_parse(text, &whole_us, advice);

	*us = (double)whole_us;
	return status;
}

static int (*const parsers[])(const char *text, double *amount, const char **advice) = {
	[QUANTITY_NUMBER] = parse_number,     [QUANTITY_RATE] = rate_parse,
	[QUANTITY_DURATION] = parse_duration, [QUANTITY_SIZE] = size_parse,
	[QUANTITY_SHARE] = share_parse,
};

bool quantity_read(const struct source *source, const struct value *value, enum quantity quantity,
                   double bare, double *amount)
{
	const char *advice, *rest;
	double number;

	if (!value)
		return false;
	if (bare > 0 && number_parse(value->text, &number, &rest) == 0 && !*rest) {
		advice = "that is too large";
		if (number * bare <= MAX_AMOUNT) {
			*amount = number * bare;
			return true;
		}
	} else if (parsers[quantity](value->text, &number, &advice) == 0) {
		*amount = number;
		return true;
	}
	source_error(source, value->line, "%s cannot be %s; %s", value->name,
	             value_describe(value).text, advice);
	return false;
}

double quantity_unit(enum quantity quantity, const char *unit)
{
	struct phrase one;
	const char *advice;
	double amount;

	snprintf(one.text, sizeof(one.text), "1 %s", unit);
	return parsers[quantity](one.text, &amount, &advice) == 0 ? amount : 0;
}

bool quantity_is_bare(const char *text)
{
	const char *rest;
	double number;

	return number_parse(text, &number, &rest) == 0 && !*rest;
}

bool quantity_coordinate(const struct source *source, const struct value *value, double *number)
{
	const char *advice;
	double size;

	if (!value)
		return false;
	if (parse_number(value->text + (value->text[0] == '-'), &size, &advice) < 0 ||
	    size > MAX_AMOUNT)
		return value_refuse(source, value, "a number, like -74.006");
	*number = value->text[0] == '-' ? -size : size;
	return true;
}
