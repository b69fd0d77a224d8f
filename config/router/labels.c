/*
 * `labels`: what to do with each incoming label.
 */
#include "config/router/loader.h"

enum {
	FROM = N_TARGET_KEYS,
	FEC,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[TARGET_PORT] = {.name = "port"},
	[TARGET_VIA] = {.name = "via"},
	[TARGET_OUT] = {.name = "out"},
	[TARGET_LSP] = {.name = "lsp"},
	[TARGET_GROUP] = {.name = "group"},
	[TARGET_LOOKUP] = {.name = "lookup"},
	[TARGET_REPLICATE] = {.name = "replicate"},
	[TARGET_TTL_MODEL] = {.name = "ttl-model"},
	[TARGET_ENTROPY] = {.name = "entropy"},
	[TARGET_PAYLOAD] = {.name = "payload"},
	[FEC] = {.name = "fec"},
	[FROM] = {.name = "from"},
};

static const struct config_label *find(const struct loader *loader, uint32_t label)
{
	uint32_t place = loader->label_places ? loader->label_places[label] : 0;

	return place ? &loader->config->labels[place - 1] : NULL;
}

static void add(struct loader *loader, const struct config_label *label)
{
	struct router_config *config = loader->config;
	struct config_label *added;

	if (!loader->label_places)
		loader->label_places = calloc(CONFIG_MAX_LABEL + 1, sizeof(*loader->label_places));
	added = loader->label_places ? ARRAY_APPEND(config->labels, config->n_labels) : NULL;
	if (!source_allocated(loader->source, added))
		return;
	*added = *label;
	loader->label_places[label->label] = config->n_labels;
}

static void read_tree(struct loader *loader, const struct value **given, struct config_label *label)
{
	const struct tree_keys tree = {.from = given[FROM],
	                               .lsps = given[TARGET_REPLICATE],
	                               .is_bud = given[TARGET_LOOKUP] != NULL};

	if (!tree.lsps && tree.from)
		source_error(loader->source, tree.from->line,
		             "'from' is for the label of a tree; remove it, or add 'replicate'");
	if (!tree.lsps)
		return;
	if (!value_first_item(tree.lsps) && !tree.is_bud)
		source_error(loader->source, tree.lsps->line,
		             "'replicate' needs a branch; list the LSPs that get a copy");
	label->target.index = trees_read(loader, label->line, tree);
}

void labels_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"a label", keys, N_KEYS};
	struct loader *loader = context;
	const struct value key = value_key(entry, "a label");
	struct config_label label = {.line = entry->line, .origin = CONFIG_ORIGIN_CONFIGURED};
	bool in_range = value_label(loader->source, &key, &label.label);
	const struct config_label *earlier;
	const struct value *given[N_KEYS];

	target_read(loader, entry, &table, given, &label.target);
	read_tree(loader, given, &label);
	label.fec = fecs_read(loader, given[FEC]);
	if (!in_range)
		return;
	earlier = find(loader, label.label);
	if (earlier)
		source_error(loader->source, entry->line,
		             "label %u is already defined on line %u; change or remove one of them",
		             label.label, earlier->line);
	else
		add(loader, &label);
}

void labels_install(struct loader *loader, const struct config_label *label)
{
	const struct config_label *configured = find(loader, label->label);

	if (configured)
		source_error(loader->source, configured->line,
		             "label %u is already this router's in %s:%u; remove it here, or use "
		             "another",
		             label->label, loader->network_source.path, label->line);
	else
		add(loader, label);
}

/* In place and in linear time, since label_places already lists them in order. */
static void sort(struct loader *loader)
{
	struct config_label *labels = loader->config->labels;
	uint32_t *places = loader->label_places;
	uint32_t n_sorted = 0;

	for (uint32_t label = CONFIG_MIN_LABEL; n_sorted < loader->config->n_labels; label++) {
		struct config_label displaced;

		if (!places[label])
			continue;
		displaced = labels[n_sorted];
		labels[n_sorted++] = labels[places[label] - 1];
		labels[places[label] - 1] = displaced;
		places[displaced.label] = places[label];
	}
}

static bool any_port_takes_labels(const struct router_config *config)
{
	for (uint32_t i = 0; i < config->n_ports; i++)
		if (config->ports[i].mpls)
			return true;
	return false;
}

void labels_finish(struct loader *loader)
{
	struct router_config *config = loader->config;

	for (uint32_t i = 0; i < config->n_labels; i++) {
		struct config_label *label = &config->labels[i];

		target_finish(loader, &label->target);
		target_check_pipe(loader, &label->target, label->line);
	}
	if (config->n_labels && config->labels[0].origin == CONFIG_ORIGIN_CONFIGURED &&
	    !any_port_takes_labels(config))
		source_warning(
			loader->source, config->labels[0].line,
			"no port accepts labeled packets; add 'mpls: true' where they arrive");
	sort(loader);
}
