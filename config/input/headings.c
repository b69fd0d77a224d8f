#include "config/input/headings.h"

#include <ctype.h>
#include <strings.h>

#include "config/store/array.h"

#define BAD_UNIT (-1.0)

static const char *skip_punctuation(const char *text)
{
	return text + strspn(text, " \t\n_-.:,#*/");
}

/* What follows the word in the heading, whatever its case and punctuation; or NULL. */
static const char *skip_word(const char *heading, const char *word, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		heading = skip_punctuation(heading);
		if (tolower((unsigned char)*heading++) != word[i])
			return NULL;
	}
	return skip_punctuation(heading);
}

/* For "(Mb/s)", "[ms]", "in Gbps" or "kbps". 0 if it is none; BAD_UNIT if it was meant for one. */
static double read_unit(const char *text, enum quantity quantity)
{
	bool bracketed = *text == '(' || *text == '[';
	struct phrase unit;
	double factor;

	text += bracketed;
	if (strncasecmp(text, "in", 2) == 0 && !isalnum((unsigned char)text[2]))
		text = skip_punctuation(text + 2);
	snprintf(unit.text, sizeof(unit.text), "%.*s", (int)strcspn(text, ")]"), text);
	/* In a heading that is all capitals, GB/S says nothing about bytes. */
	if (strstr(unit.text, "B/S"))
		*strstr(unit.text, "B/S") = 'b';
	factor = unit.text[0] ? quantity_unit(quantity, unit.text) : 0;
	return factor == 0 && bracketed ? BAD_UNIT : factor;
}

static bool is_harmless_ending(const char *text)
{
	static const char *const endings[] = {"", "node", "router", "name", "id", "end"};

	for (size_t i = 0; i < ARRAY_LENGTH(endings); i++)
		if (strcasecmp(text, endings[i]) == 0)
			return true;
	return false;
}

static bool matches(const char *heading, const struct column *column, const char *words,
                    double *unit)
{
	*unit = 0;
	while (words && *words) {
		size_t length = strcspn(words, " ");
		const char *rest = skip_word(heading, words, length);

		if (rest && (column->numeric ? !*rest : is_harmless_ending(rest)))
			return true;
		if (rest && column->numeric && (*unit = read_unit(rest, column->quantity)) != 0)
			return true;
		words += length + (words[length] == ' ');
	}
	return false;
}

struct search {
	const struct csv_row *row;
	const struct source *source;
	struct headings *headings;
	bool taken[CSV_MAX_CELLS];
};

static void find_column(struct search *search, const struct column *column, uint32_t index,
                        const char *words)
{
	const struct csv_row *row = search->row;
	uint32_t *found = &search->headings->cell[index];
	double unit;

	for (uint32_t i = 0; i < row->n_cells; i++) {
		if (search->taken[i] || !matches(row->cells[i], column, words, &unit))
			continue;
		search->taken[i] = true;
		if (search->source && *found != HEADING_ABSENT)
			source_stop(search->source, row->line,
			            "both %s and %s could be the %s column; rename or remove one",
			            text_quote(row->cells[*found]).text,
			            text_quote(row->cells[i]).text, column->name);
		if (search->source && unit == BAD_UNIT)
			source_stop(
				search->source, row->line,
				"the unit in %s is not one for %s; rates are in bits, like (Mb/s), "
				"and times are like (ms)",
				text_quote(row->cells[i]).text, column->name);
		*found = i;
		search->headings->unit[index] = unit;
		if (words == column->other_headings && !column->numeric)
			return;
	}
}

bool headings_read(const struct csv_row *row, const struct column_table *table,
                   const struct source *source, struct headings *headings)
{
	struct search search = {.row = row, .source = source, .headings = headings};

	*headings = (struct headings){.n_cells = row->n_cells, .line = row->line};
	for (uint32_t i = 0; i < table->n_columns; i++) {
		headings->cell[i] = HEADING_ABSENT;
		find_column(&search, &table->columns[i], i, table->columns[i].headings);
	}
	for (uint32_t i = 0; i < table->n_columns; i++)
		if (headings->cell[i] == HEADING_ABSENT)
			find_column(&search, &table->columns[i], i,
			            table->columns[i].other_headings);
	for (uint32_t i = 0; source && i < row->n_cells; i++)
		if (!search.taken[i] && row->cells[i][0])
			source_warning(source, row->line, "the column %s is not used",
			               text_quote(row->cells[i]).text);
	return headings->cell[COLUMN_FROM] != HEADING_ABSENT &&
	       headings->cell[COLUMN_TO] != HEADING_ABSENT;
}

bool headings_read_units(const struct csv_row *row, const struct column_table *table,
                         struct headings *headings)
{
	struct headings with_units = *headings;

	for (uint32_t i = 0; i < table->n_columns; i++) {
		const struct column *column = &table->columns[i];
		uint32_t cell = headings->cell[i];

		if (cell >= row->n_cells || !*skip_punctuation(row->cells[cell]))
			continue;
		with_units.unit[i] =
			column->numeric ? read_unit(row->cells[cell], column->quantity) : 0;
		if (with_units.unit[i] <= 0 ||
		    (headings->unit[i] && headings->unit[i] != with_units.unit[i]))
			return false;
	}
	*headings = with_units;
	return true;
}
