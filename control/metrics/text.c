#include "control/metrics/text.h"

#include <string.h>

#include "control/clock.h"

/* One sample's name and labels. A member's name and a family's `by` come after the source's. */
struct series {
	const struct metric_family *family;
	unsigned n_labels;
	struct {
		const char *name;
		const json_t *value; /* a word or a whole number; others are left out */
		const char *word;    /* in its place */
	} labels[MAX_METRIC_LABELS + 2];
};

static bool ends_with(const char *text, const char *end)
{
	return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static struct series with_label(struct series series, const char *name, const json_t *value)
{
	if (json_is_string(value) || json_is_integer(value)) {
		series.labels[series.n_labels].name = name;
		series.labels[series.n_labels].value = value;
		series.labels[series.n_labels++].word = json_string_value(value);
	}
	return series;
}

static struct series with_word(struct series series, const char *name, const char *word)
{
	series.labels[series.n_labels].name = name;
	series.labels[series.n_labels++].word = word;
	return series;
}

static void write_escaped(FILE *out, const char *text)
{
	for (; *text; text++) {
		if (strchr("\\\"\n", *text))
			putc_unlocked('\\', out);
		putc_unlocked(*text == '\n' ? 'n' : *text, out);
	}
}

static void write_series(FILE *out, const struct series *series)
{
	fprintf(out, "shunt_%s", series->family->name);
	for (unsigned i = 0; i < series->n_labels; i++) {
		fprintf(out, "%c%s=\"", i == 0 ? '{' : ',', series->labels[i].name);
		if (series->labels[i].word)
			write_escaped(out, series->labels[i].word);
		else
			fprintf(out, "%lld", json_integer_value(series->labels[i].value));
		fputc('"', out);
	}
	fputs(series->n_labels ? "} " : " ", out);
}

static void write_sample(FILE *out, struct series series, const json_t *value)
{
	const struct metric_family *family = series.family;

	write_series(out, &series);
	if (json_is_string(value))
		fprintf(out, "%d\n",
		        !family->when || strcmp(json_string_value(value), family->when) == 0);
	else if (json_is_boolean(value))
		fprintf(out, "%d\n", json_is_true(value));
	else if (json_is_array(value))
		fprintf(out, "%zu\n", json_array_size(value));
	else if (ends_with(family->field, "_us"))
		fprintf(out, "%.6f\n", json_number_value(value) / US_PER_SECOND);
	else if (ends_with(family->field, "_bps"))
		fprintf(out, "%.15g\n", json_number_value(value) / 8);
	else if (json_is_real(value))
		fprintf(out, "%.9g\n", json_real_value(value));
	else
		fprintf(out, "%lld\n", json_integer_value(value));
}

static void write_field(FILE *out, struct series series, const json_t *row)
{
	const struct metric_family *family = series.family;
	json_t *value = json_object_get(row, family->field), *count;
	const char *key;

	if (json_is_object(value)) {
		json_object_foreach(value, key, count)
			write_sample(out, with_word(series, family->by, key), count);
	} else if (value && !json_is_null(value)) {
		write_sample(out, family->by ? with_label(series, family->by, value) : series,
		             value);
	}
}

static void write_row(FILE *out, const struct metric_source *source,
                      const struct metric_family *family, const json_t *row)
{
	struct series series = {.family = family};
	const json_t *member;
	size_t index;

	for (unsigned i = 0; i < MAX_METRIC_LABELS && source->labels[i].name; i++)
		series = with_label(series, source->labels[i].name,
		                    json_object_get(row, source->labels[i].field));
	if (!family->of_members) {
		write_field(out, series, row);
		return;
	}
	json_array_foreach(json_object_get(row, "members"), index, member)
		write_field(out, with_label(series, "lsp", json_object_get(member, "lsp")), member);
}

void metrics_write(FILE *out, const struct metric_source *source, const json_t *rows)
{
	if (json_array_size(rows) == 0)
		return;
	for (const struct metric_family *family = source->families; family->name; family++) {
		fprintf(out, "# HELP shunt_%s %s\n# TYPE shunt_%s %s\n", family->name, family->help,
		        family->name, ends_with(family->name, "_total") ? "counter" : "gauge");
		for (size_t i = 0; i < json_array_size(rows); i++)
			write_row(out, source, family, json_array_get(rows, i));
	}
}
