#include "control/cli/flags.h"

#include <getopt.h>
#include <math.h>

#include "config/network.h"
#include "config/store/array.h"
#include "config/units.h"

enum {
	NOT_AN_OPTION = 1,
	FIRST_OPTION = 256, /* past what getopt returns for itself */
	HELP_INDENT = 27,
};

bool flag_advise(struct phrase *advice, const char *text)
{
	snprintf(advice->text, sizeof(advice->text), "%s", text);
	return false;
}

bool flag_switch(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	(void)flag, (void)text, (void)advice;
	*(bool *)field = true;
	return true;
}

bool flag_path(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	(void)flag;
	*(const char **)field = text;
	return *text || flag_advise(advice, "give a path");
}

bool flag_text(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	return flag_path(flag, text, field, advice) || flag_advise(advice, "it must not be empty");
}

bool flag_word(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	struct word_list *list = field;

	(void)flag;
	if (list->count == ARRAY_LENGTH(list->words))
		return flag_advise(advice, "the option is given too many times");
	list->words[list->count++] = text;
	return text_is_printable(text) || flag_advise(advice, "remove the invisible characters");
}

bool flag_number(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	double *number = field;
	const char *unused;

	snprintf(advice->text, sizeof(advice->text), "use a number from %g to %g", flag->least,
	         flag->most);
	return share_parse(text, number, &unused) == 0 && *number >= flag->least &&
	       *number <= flag->most;
}

bool flag_count(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	double number = 0;
	bool right = flag_number(flag, text, &number, advice) && number == floor(number);

	snprintf(advice->text, sizeof(advice->text), "use a whole number from %.0f to %.0f",
	         flag->least, flag->most);
	*(uint32_t *)field = right ? (uint32_t)number : 0;
	return right;
}

bool flag_duration(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	const char *why;
	uint64_t us;

	(void)flag;
	if (duration_parse(text, &us, &why) < 0)
		return flag_advise(advice, why);
	*(double *)field = (double)us;
	return us > 0 || flag_advise(advice, "it must be above 0");
}

bool flag_rate(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	const char *why;

	(void)flag;
	if (rate_parse(text, field, &why) < 0)
		return flag_advise(advice, why);
	return *(double *)field > 0 || flag_advise(advice, "it must be above 0");
}

bool flag_default_bandwidth(const struct flag *flag, const char *text, void *field,
                            struct phrase *advice)
{
	const char *why;

	(void)flag;
	return network_defaults_parse_bandwidth(field, text, &why) == 0 || flag_advise(advice, why);
}

static int take_operand(const struct flag_table *table, const char *word,
                        struct word_list *operands)
{
	if (!operands || operands->count == ARRAY_LENGTH(operands->words))
		return command_usage_error(table->command, "unexpected %s", text_quote(word).text);
	operands->words[operands->count++] = word;
	return EXIT_SUCCESS;
}

static int take_flag(const struct flag_table *table, size_t index, void *target, bool *given)
{
	const struct flag *flag = &table->flags[index];
	struct phrase advice;

	if (given[index] && (flag->parse == flag_path || flag->parse == flag_text))
		return command_usage_error(table->command, "--%s is given twice", flag->name);
	given[index] = true;
	if (!flag->parse(flag, optarg, (char *)target + flag->offset, &advice))
		return command_usage_error(table->command, "--%s cannot be %s; %s", flag->name,
		                           text_quote(optarg).text, advice.text);
	return EXIT_SUCCESS;
}

int flags_read(const struct flag_table *table, int argc, char **argv, void *target, bool *given,
               struct word_list *operands)
{
	struct option options[table->n_flags + 1];
	int status = EXIT_SUCCESS, found;

	memset(options, 0, sizeof(options));
	for (int i = 0; i < (int)table->n_flags; i++)
		options[i] = (struct option){table->flags[i].name, table->flags[i].argument != NULL,
		                             NULL, FIRST_OPTION + i};
	while (status == EXIT_SUCCESS &&
	       (found = getopt_long(argc, argv, "-:", options, NULL)) != -1) {
		if (found >= FIRST_OPTION)
			status = take_flag(table, found - FIRST_OPTION, target, given);
		else if (found == NOT_AN_OPTION)
			status = take_operand(table, optarg, operands);
		else
			status = command_usage_error(table->command, "%s %s",
			                             found == ':' ? "a value is needed after"
			                                          : "unexpected",
			                             text_quote(argv[optind - 1]).text);
	}
	while (status == EXIT_SUCCESS && optind < argc)
		status = take_operand(table, argv[optind++], operands);
	return status;
}

void flags_print_help(const struct flag_table *table, unsigned tags)
{
	for (const struct flag *each = table->flags; each < table->flags + table->n_flags; each++) {
		if (tags && each->tags != tags)
			continue;

		int width = printf("  --%s %s", each->name, each->argument ? each->argument : "");

		printf("%*s %s\n", HELP_INDENT - width, "", each->help);
	}
}
