/*
 * What reading demands involves, whatever their format.
 */
#include "config/demands/draft.h"
#include "config/store/array.h"

const struct demand_terms demand_default_terms = {
	.setup_priority = DEMAND_WEAKEST_PRIORITY,
	.hold_priority = DEMAND_WEAKEST_PRIORITY,
};

/* The first that recognizes a file reads it. */
static const struct demands_format *const formats[] = {
	&demands_format_repetita,
	&(const struct demands_format){input_states_version, demands_read_yaml},
	&demands_format_csv,
	&demands_format_matrices,
	&(const struct demands_format){input_resembles_yaml, demands_read_yaml},
};

/* As "d9" comes before "d10". Names that all do so are distinct, with no need of a table. */
static bool comes_before(const char *a, const char *b, size_t b_length)
{
	size_t a_length = strlen(a);

	return a_length != b_length ? a_length < b_length : strcmp(a, b) < 0;
}

bool demands_draft_admit(struct demands_draft *draft, struct demand *demand, uint32_t line)
{
	char number[sizeof("demand-4294967295")];
	const char *name = demand->name;

	if (!source_has_room(draft->source, line, draft->n_entries++, DEMANDS_MAX, "demands") ||
	    demand->from == demand->to)
		return false;
	if (!name) {
		snprintf(number, sizeof(number), "demand-%u", draft->n_entries);
		name = number;
	}
	demand->name = arena_copy(&draft->demands->arena, name, strlen(name));
	return source_allocated(draft->source, (void *)demand->name) != NULL;
}

void demands_draft_add(struct demands_draft *draft, const struct demand *demand, uint32_t line)
{
	struct demands *demands = draft->demands;
	struct demand named = *demand, *added;

	if (!demands_draft_admit(draft, &named, line))
		return;
	added = ARRAY_APPEND(demands->list, demands->n);
	if (!source_allocated(draft->source, added))
		return;
	*added = named;
	if (demands->n > 1 && !comes_before(added[-1].name, named.name, strlen(named.name)))
		draft->names_unordered = true;
}

static void warn_of_repeated_name(const struct demands_draft *draft)
{
	const struct demands *demands = draft->demands;
	struct intern_table names = {0};
	int status = 0;

	for (uint32_t i = 0, number; i < demands_count(demands) && status == 0; i++) {
		const char *name = demands->list[i].name;

		status = intern_add(&names, name, strlen(name), &number);
		if (status == -EEXIST)
			source_warning(draft->source, 0,
			               "several demands are called %s; each is planned on its own",
			               text_quote(name).text);
	}
	if (status == -ENOMEM)
		source_fail(draft->source, status);
	intern_release(&names);
}

static void read_input(struct demands_draft *draft, struct input *input)
{
	for (size_t i = 0; i < ARRAY_LENGTH(formats); i++) {
		if (formats[i]->recognize(input)) {
			formats[i]->read(draft, input);
			return;
		}
	}
	source_stop(draft->source, 1,
	            "these are not demands in a known format: YAML, REPETITA, traffic matrices, or "
	            "CSV with headings such as 'from,to,bandwidth'");
}

int demands_load(const char *path, const struct network *network, FILE *report,
                 struct demands **demands)
{
	struct report findings = {0};
	const struct source source = report_source(&findings, path);
	struct demands_draft draft = {
		.source = &source,
		.network = network,
		.demands = source_allocated(&source, calloc(1, sizeof(struct demands))),
	};
	struct input input = {0};
	int status;

	if (draft.demands && input_load(&input, &source)) {
		*draft.demands = (struct demands){.unit_bps = 1, .n_slots = 1};
		read_input(&draft, &input);
		demands_draft_finish_trees(&draft);
	}
	input_release(&input);
	if (draft.names_unordered && report_status(&findings) == 0)
		warn_of_repeated_name(&draft);
	status = report_status(&findings);
	report_print(&findings, report);
	report_release(&findings);
	if (status < 0)
		demands_free(draft.demands);
	*demands = status < 0 ? NULL : draft.demands;
	return status;
}

void demands_select(struct demands *demands, uint32_t slot)
{
	for (uint32_t i = 0; demands->series_bps && i < demands->n; i++)
		demands->list[i].rate_bps = demands->series_bps[(size_t)slot * demands->n + i];
}

void demands_free(struct demands *demands)
{
	if (!demands)
		return;
	free(demands->list);
	free(demands->trees);
	free(demands->series_bps);
	arena_release(&demands->arena);
	free(demands);
}
