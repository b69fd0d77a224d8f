/*
 * Fields that list names: as a list in YAML, or with separators in a cell.
 */
#include <string.h>

#include "config/demands/draft.h"

static void visit_cell(const struct network *network, struct value item,
                       const struct name_visitor *visitor)
{
	const char *text = item.text, *separators = strpbrk(text, ";|") ? ";|" : ",";
	struct network_part part;
	struct phrase name;

	if (network_find_part(network, text, &part) != -ENOENT)
		separators = "";
	item.text = name.text;
	while (text += strspn(text, " "), *text) {
		size_t length = strcspn(text, separators), kept = length;

		while (kept > 0 && text[kept - 1] == ' ')
			kept--;
		snprintf(name.text, sizeof(name.text), "%.*s", (int)kept, text);
		if (kept > 0)
			visitor->visit(visitor->context, &item);
		text += length + (text[length] != '\0');
	}
}

void demands_draft_visit_names(const struct demands_draft *draft, const struct value *list,
                               struct name_visitor visitor)
{
	const char *text;

	for (const struct value *item = value_first_item(list); item;
	     item = value_next_item(list, item))
		if (value_text(draft->source, item, &text))
			visit_cell(draft->network, *item, &visitor);
}

uint32_t demands_draft_read_node(const struct demands_draft *draft, const struct value *value)
{
	uint32_t node = value ? network_find_node(draft->network, value->text) : LB_NONE;

	if (value && node == LB_NONE)
		source_error(draft->source, value->line, "the network has no node %s; %s",
		             value_describe(value).text,
		             source_would_show(draft->source, value->line)
		                     ? network_suggest(draft->network, value->text, false).text
		                     : "");
	return node;
}
