/*
 * Demands in our own YAML format.
 */
#include "config/demands/draft.h"
#include "config/store/array.h"
#include "config/yaml/document.h"

struct reader {
	struct demands_draft *draft;
	struct key keys[N_DEMAND_FIELDS];
};

static void read_version(void *context, const struct value *entry)
{
	const struct reader *reader = context;

	document_check_version(reader->draft->source, entry);
}

static void read_demand(void *context, const struct value *entry)
{
	static const double no_units[N_DEMAND_FIELDS];
	struct reader *reader = context;
	const struct key_table table = {"a demand", reader->keys, N_DEMAND_FIELDS};
	const struct value *given[N_DEMAND_FIELDS];

	if (keys_read(reader->draft->source, entry, &table, given))
		demands_draft_read_fields(reader->draft, given, no_units, entry->line);
}

void demands_read_yaml(struct demands_draft *draft, struct input *input)
{
	static const struct section sections[] = {
		{{.name = "version", .example = "1"}, SECTION_WHOLE, read_version},
		{{.name = "demands", .example = "[{from: pe1, to: pe2, bandwidth: 10M}]"},
	         SECTION_LIST,
	         read_demand},
	};
	static const struct document_format format = {"a file of demands", sections,
	                                              ARRAY_LENGTH(sections)};
	struct reader reader = {.draft = draft};
	bool damaged[ARRAY_LENGTH(sections)];

	for (int i = 0; i < N_DEMAND_FIELDS; i++)
		reader.keys[i].name = demand_fields[i].name;
	reader.keys[DEMAND_FROM].example = "pe1";
	reader.keys[DEMAND_TO].example = "pe2";
	document_read_text(draft->source, input->text, &format, &reader, damaged);
}
