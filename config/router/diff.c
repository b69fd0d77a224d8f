/*
 * The printed form has three kinds of line: "section: value"; and, under "section:", either
 * "  name: value" or "  - {port: P, address: A, ...}", which its first two keys name.
 */
#include "config/router/diff.h"

#include "config/store/array.h"
#include "config/store/intern.h"

#define INDENT "  "
#define ITEM "- "

struct span {
	const char *start, *end; /* both NULL if there is nothing */
};

struct entry {
	struct span name, value;
};

struct comparison {
	struct config_diff *diff;
	uint32_t limit;
	struct span section;       /* its name */
	struct diff_section *kept; /* NULL until it is found to differ */
	int error;
};

static uint32_t length(struct span span)
{
	return span.end - span.start;
}

static bool same(struct span a, struct span b)
{
	return length(a) == length(b) && (!a.start || memcmp(a.start, b.start, length(a)) == 0);
}

static bool starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* The first of these characters that is not between quotes. */
static const char *find_unquoted(const char *text, const char *characters)
{
	for (bool quoted = false; quoted || !strchr(characters, *text); text++) {
		if (*text == '"')
			quoted = !quoted;
		else if (*text == '\\')
			text++;
	}
	return text;
}

/* Takes the first entry off a section's body, which must not be empty. */
static struct entry take_entry(struct span *body)
{
	const char *start = body->start, *end = rawmemchr(start, '\n');

	body->start = end + 1;
	if (!starts_with(start, INDENT))
		return (struct entry){.name = {start, start}, .value = {start, end}};
	start += strlen(INDENT);
	if (starts_with(start, ITEM)) {
		start += strlen(ITEM);
		return (struct entry){
			{start + 1, find_unquoted(find_unquoted(start, ",}") + 1, ",}\n")},
			{start, end}};
	}

	const char *colon = find_unquoted(start, ":");

	return (struct entry){{start, colon}, {colon + strlen(": "), end}};
}

static const char *copy(struct comparison *comparison, struct span span)
{
	if (length(span) == 0)
		return NULL;

	const char *text = arena_copy(&comparison->diff->arena, span.start, length(span));

	if (!text)
		comparison->error = -ENOMEM;
	return text;
}

static uint32_t *count_of(struct diff_counts *counts, struct span old, struct span new)
{
	if (!old.start)
		return &counts->added;
	return new.start ? &counts->changed : &counts->removed;
}

static void note(struct comparison *comparison, struct span name, struct span old, struct span new)
{
	struct config_diff *diff = comparison->diff;

	if (!comparison->kept) {
		comparison->kept = ARRAY_APPEND(diff->sections, diff->n_sections);
		if (!comparison->kept) {
			comparison->error = -ENOMEM;
			return;
		}
		comparison->kept->name = copy(comparison, comparison->section);
	}

	struct diff_section *section = comparison->kept;

	++*count_of(&diff->counts, old, new);
	if (++*count_of(&section->counts, old, new) > comparison->limit)
		return;

	struct diff_entry *entry = ARRAY_APPEND(section->entries, section->n_entries);

	if (entry)
		*entry = (struct diff_entry){copy(comparison, name), copy(comparison, old),
		                             copy(comparison, new)};
	else
		comparison->error = -ENOMEM;
}

/* Steps over the entries that stand in the same place on both sides, as most do. */
static void compare_in_step(struct comparison *comparison, struct span *old, struct span *new)
{
	while (length(*old) > 0 && length(*new) > 0) {
		struct span old_rest = *old, new_rest = *new;
		const struct entry was = take_entry(&old_rest), is = take_entry(&new_rest);

		if (!same(was.name, is.name))
			return;
		if (!same(was.value, is.value))
			note(comparison, is.name, was.value, is.value);
		*old = old_rest;
		*new = new_rest;
	}
}

static void compare_by_name(struct comparison *comparison, struct span old, struct span new)
{
	struct intern_table names = {0};
	struct entry *unmatched = NULL; /* numbered as `names` */
	uint32_t n_old = 0, number;

	while (!comparison->error && length(old) > 0) {
		struct entry *was = ARRAY_APPEND(unmatched, n_old);

		if (was)
			*was = take_entry(&old);
		comparison->error =
			was ? intern_add(&names, was->name.start, length(was->name), &number)
			    : -ENOMEM;
	}
	while (!comparison->error && length(new) > 0) {
		const struct entry is = take_entry(&new);
		struct span was = {0};

		if (unmatched &&
		    intern_find(&names, is.name.start, length(is.name), &number) == 0) {
			was = unmatched[number].value;
			unmatched[number] = (struct entry){0};
		}
		if (!same(was, is.value))
			note(comparison, is.name, was, is.value);
	}
	for (uint32_t i = 0; !comparison->error && i < n_old; i++) {
		if (unmatched[i].value.start)
			note(comparison, unmatched[i].name, unmatched[i].value, (struct span){0});
	}
	intern_release(&names);
	free(unmatched);
}

static void compare_section(struct comparison *comparison, struct span name, struct span old,
                            struct span new)
{
	comparison->section = name;
	comparison->kept = NULL;
	compare_in_step(comparison, &old, &new);
	compare_by_name(comparison, old, new);
}

/* A configuration as text, and its sections, each as a name and a body of whole lines. */
struct printed {
	char *text;
	struct entry *sections;
	uint32_t n_sections;
};

static int find_sections(struct printed *printed)
{
	for (const char *line = printed->text; *(line += strspn(line, "\n"));) {
		struct entry *section = ARRAY_APPEND(printed->sections, printed->n_sections);
		const char *colon = rawmemchr(line, ':');

		if (!section)
			return -ENOMEM;
		section->name = (struct span){line, colon};
		do
			line = (const char *)rawmemchr(line, '\n') + 1;
		while (starts_with(line, INDENT));
		section->value = (struct span){colon + strlen(": "), line};
	}
	return 0;
}

static int print(const struct router_config *config, struct printed *printed)
{
	size_t size;
	FILE *stream = open_memstream(&printed->text, &size);

	if (!stream)
		return -ENOMEM;
	router_config_print(config, stream);
	if (config->network_path)
		diff_print_network(config->network, stream);

	bool failed = ferror(stream);

	return fclose(stream) != 0 || failed ? -ENOMEM : find_sections(printed);
}

/* Its body; nothing if there is no such section. */
static struct span find_section(const struct printed *printed, struct span name)
{
	for (uint32_t i = 0; i < printed->n_sections; i++) {
		if (same(printed->sections[i].name, name))
			return printed->sections[i].value;
	}
	return (struct span){0};
}

static void compare(struct comparison *comparison, const struct printed *old,
                    const struct printed *new)
{
	for (uint32_t i = 0; i < new->n_sections; i++) {
		const struct entry *section = &new->sections[i];

		compare_section(comparison, section->name, find_section(old, section->name),
		                section->value);
	}
	for (uint32_t i = 0; i < old->n_sections; i++) {
		const struct entry *section = &old->sections[i];

		if (!find_section(new, section->name).start)
			compare_section(comparison, section->name, section->value,
			                (struct span){0});
	}
}

static struct span span_of(const char *text)
{
	return (struct span){text, text + strlen(text)};
}

static void compare_key(struct comparison *comparison, const char *name,
                        const struct shared_key *old, const struct shared_key *new)
{
	if (memcmp(old->bytes, new->bytes, KEY_SIZE) != 0)
		compare_section(comparison, span_of(name), span_of("(the old key)\n"),
		                span_of("(a new key)\n"));
}

/* Keys are the one thing that is never printed. */
static void compare_keys(struct comparison *comparison, const struct config_reports *old,
                         const struct config_reports *new)
{
	if (old->enabled && new->enabled)
		compare_key(comparison, "key-file", &old->key, &new->key);
	if (old->accepted_key_file && new->accepted_key_file)
		compare_key(comparison, "also-accept", &old->accepted_key, &new->accepted_key);
}

int router_config_diff(const struct router_config *old, const struct router_config *new,
                       uint32_t limit, struct config_diff *diff)
{
	struct comparison comparison = {.diff = diff, .limit = limit};
	struct printed before = {0}, after = {0};

	*diff = (struct config_diff){0};
	comparison.error = print(old, &before) ?: print(new, &after);
	if (!comparison.error) {
		compare(&comparison, &before, &after);
		compare_keys(&comparison, &old->reports, &new->reports);
	}
	free(before.text);
	free(before.sections);
	free(after.text);
	free(after.sections);
	return comparison.error;
}

void config_diff_release(struct config_diff *diff)
{
	for (uint32_t i = 0; i < diff->n_sections; i++)
		free(diff->sections[i].entries);
	free(diff->sections);
	arena_release(&diff->arena);
	*diff = (struct config_diff){0};
}
