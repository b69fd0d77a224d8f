/*
 * Traffic classes in a network file: their names, and the share of each link that they may reserve.
 */
#include "config/classes.h"
#include "config/input/quantity.h"
#include "config/network/draft.h"
#include "config/store/array.h"
#include "config/yaml/keys.h"
#include "config/yaml/quote.h"

enum {
	TC,
	MAX_SHARE,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[TC] = {.name = "tc", .example = "5"},
	[MAX_SHARE] = {.name = "max-share"},
};

uint32_t network_find_class(const struct network *network, const char *name)
{
	if (name[0] >= '0' && name[0] < '0' + LB_CLASSES && !name[1])
		return name[0] - '0';
	for (uint32_t tc = 0; tc < LB_CLASSES; tc++)
		if (network->classes[tc].name && strcasecmp(network->classes[tc].name, name) == 0)
			return tc;
	return strcasecmp(name, CONFIG_DEFAULT_CLASS_NAME) == 0 ? 0 : LB_NONE;
}

const char *network_class_name(const struct network *network, uint32_t tc)
{
	static const struct config_classes unnamed;

	return network->classes[tc].name ?: config_class_name(&unnamed, tc);
}

bool network_read_class(const struct network *network, const struct source *source,
                        const struct value *value, uint32_t *tc)
{
	if (!value)
		return false;

	uint32_t found = network_find_class(network, value->text);

	if (found == LB_NONE)
		return value_refuse(
			source, value,
			"a TC from 0 to 7, or a name under 'classes' in the network file");
	*tc = found;
	return true;
}

static bool read_share(const struct source *source, const struct value *value, double *share)
{
	if (!quantity_read(source, value, QUANTITY_SHARE, 0, share))
		return false;
	return *share <= 1 ||
	       value_refuse(source, value, "at most the whole link, like 30%% or 0.3");
}

void network_draft_read_class(void *context, const struct value *entry)
{
	static const struct key_table table = {"a class", keys, N_KEYS};
	struct network_draft *draft = context;
	const struct source *source = draft->source;
	const struct value key = value_key(entry, "a class's name");
	struct network_class class = {.line = entry->line, .max_share = 1};
	const struct value *given[N_KEYS];
	uint32_t tc, meant;

	keys_read(source, entry, &table, given);
	read_share(source, given[MAX_SHARE], &class.max_share);
	if (!value_name(source, &key, &class.name) ||
	    !value_uint(source, given[TC], 0, LB_CLASSES - 1, &tc))
		return;

	struct network_class *place = &draft->network->classes[tc];

	meant = network_find_class(draft->network, class.name);
	if (place->name) {
		source_error(source, class.line,
		             "TC %u already belongs to class %s on line %u; use another", tc,
		             text_quote(place->name).text, place->line);
	} else if (meant != LB_NONE && meant != tc) {
		source_error(source, class.line,
		             "%s already means TC %u; give this class another name",
		             text_quote(class.name).text, meant);
	} else {
		*place = class;
		place->name = network_draft_copy(draft, class.name);
	}
}

void network_draft_read_shares(struct network_draft *draft, const struct value *shares)
{
	if (!shares || shares->kind == VALUE_EMPTY)
		return;
	if (shares->kind != VALUE_MAP) {
		value_refuse(draft->source, shares,
		             "classes with their shares, like {voice: 30%%}");
		return;
	}
	for (const struct value *item = shares->first; item; item = item->next) {
		struct share_draft share = {.link = draft->n_links, .line = item->line}, *added;

		if (!read_share(draft->source, item, &share.share))
			continue;
		share.class_name = network_draft_copy(draft, item->name);
		added = ARRAY_APPEND(draft->shares, draft->n_shares);
		if (source_allocated(draft->source, added))
			*added = share;
	}
}

void network_draft_check_shares(const struct network_draft *draft)
{
	const struct share_draft *latest[LB_CLASSES] = {NULL};

	for (uint32_t i = 0; i < draft->n_shares; i++) {
		const struct share_draft *share = &draft->shares[i];
		const struct value key = {.kind = VALUE_TEXT,
		                          .line = share->line,
		                          .name = "a class in max-share",
		                          .text = share->class_name};
		uint32_t tc = 0;

		if (!network_read_class(draft->network, draft->source, &key, &tc))
			continue;
		if (latest[tc] && latest[tc]->link == share->link)
			keys_report_repeat(draft->source, network_class_name(draft->network, tc),
			                   share->line, latest[tc]->line);
		latest[tc] = share;
	}
}

static double usual_share(const struct network *network, uint32_t tc)
{
	return network->classes[tc].name ? network->classes[tc].max_share : 1;
}

int network_draft_cap_classes(const struct network_draft *draft)
{
	struct network *network = draft->network;
	struct lb_graph *graph = &network->graph;
	int status = 0;

	for (uint32_t tc = 0; tc < LB_CLASSES; tc++)
		for (uint32_t link = 0;
		     status == 0 && usual_share(network, tc) < 1 && link < graph->n_links; link++)
			status = lb_graph_cap_class(graph, link, tc, usual_share(network, tc));
	for (uint32_t i = 0; status == 0 && i < draft->n_shares; i++) {
		const struct share_draft *share = &draft->shares[i];
		uint32_t tc = network_find_class(network, share->class_name);

		status = lb_graph_cap_class(graph, share->link, tc, share->share)
		                 ?: lb_graph_cap_class(graph, share->link + 1, tc, share->share);
	}
	return status;
}

void network_print_classes(const struct network *network, const char *heading, FILE *out)
{

	for (uint32_t tc = 0; tc < LB_CLASSES; tc++) {
		if (!network->classes[tc].name)
			continue;
		fprintf(out, "%s  ", heading);
		yaml_put_text(out, network->classes[tc].name);
		fprintf(out, ": {tc: %u", tc);
		if (usual_share(network, tc) < 1)
			fprintf(out, ", max-share: %.12g%%", 100 * usual_share(network, tc));
		fputs("}\n", out);
		heading = "";
	}
}

void network_print_shares(const struct network *network, uint32_t link, const char *lead, FILE *out)
{
	bool any = false;

	for (uint32_t tc = 0; tc < LB_CLASSES; tc++) {
		double share = lb_graph_class_share(&network->graph, link, tc);

		if (share == usual_share(network, tc))
			continue;
		fprintf(out, "%s%s", any ? ", " : lead, any ? "" : "max-share: {");
		yaml_put_text(out, network_class_name(network, tc));
		fprintf(out, ": %.12g%%", 100 * share);
		any = true;
	}
	if (any)
		fputc('}', out);
}
