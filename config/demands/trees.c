/*
 * Demands that are trees: their tails and channels.
 */
#include "config/demands/draft.h"
#include "config/store/array.h"

struct tails {
	const struct demands_draft *draft;
	uint32_t head, n_listed;
	uint32_t nodes[DEMAND_MAX_TAILS], count;
	bool wrong;
};

static void add_tail(void *context, const struct value *name)
{
	struct tails *tails = context;
	const struct source *source = tails->draft->source;
	uint32_t node = LB_NONE, place = 0;

	if (source_has_room(source, name->line, tails->n_listed++, DEMAND_MAX_TAILS, "tails"))
		node = demands_draft_read_node(tails->draft, name);
	while (place < tails->count && tails->nodes[place] != node)
		place++;
	if (place < tails->count)
		source_error(source, name->line, "tail %s is listed twice; remove one",
		             text_quote(name->text).text);
	else if (node == LB_NONE)
		tails->wrong = true;
	else if (node != tails->head)
		tails->nodes[tails->count++] = node;
}

struct addresses {
	struct ip_address list[2];
	uint32_t count;
	bool wrong;
};

static void add_addresses(struct addresses *addresses, const char *text)
{
	static const char separators[] = " ,;|()";

	while (text += strspn(text, separators), *text) {
		int length = (int)strcspn(text, separators);
		struct phrase word;

		snprintf(word.text, sizeof(word.text), "%.*s", length, text);
		addresses->wrong |=
			addresses->count == ARRAY_LENGTH(addresses->list) ||
			ip_address_parse(word.text, &addresses->list[addresses->count++]);
		text += length;
	}
}

static bool parse_channel(const struct source *source, const struct value *value,
                          struct ip_channel *channel)
{
	struct addresses addresses = {0};
	const char *fault, *part = "group";

	for (const struct value *item = value_first_item(value); item;
	     item = value_next_item(value, item))
		add_addresses(&addresses, item->text);
	if (addresses.wrong || addresses.count != ARRAY_LENGTH(addresses.list))
		return value_refuse(
			source, value,
			"a source's address and a group's, like [192.0.2.1, 232.1.1.1]");
	*channel = (struct ip_channel){addresses.list[0], addresses.list[1]};
	fault = channel_group_fault(&channel->group);
	if (!fault) {
		part = "source";
		fault = channel_source_fault(&channel->source, &channel->group);
	}
	if (fault)
		source_error(source, value->line, "the channel's %s must be %s", part, fault);
	return !fault;
}

static void read_channel(struct demands_draft *draft, const struct value *value,
                         struct ip_channel *channel)
{
	uint32_t number, earlier = 0;
	int status;

	if (!value || !parse_channel(draft->source, value, channel))
		return;
	status = intern_add(&draft->channels, channel, sizeof(*channel), &number);
	if (status == -ENOMEM)
		source_fail(draft->source, status);
	for (; status == -EEXIST && earlier < draft->demands->n_trees; earlier++)
		if (ip_channel_compare(&draft->demands->trees[earlier].channel, channel) == 0) {
			source_error(draft->source, value->line,
			             "the demand on line %u has this channel too; give one of them "
			             "another group, or list all the tails in one",
			             draft->demands->trees[earlier].line);
			return;
		}
}

static void add_tree(struct demands_draft *draft, struct demand *demand, struct demand_tree *tree)
{
	struct demands *demands = draft->demands;
	struct demand_tree *added;
	struct demand *aside;

	if (!source_has_room(draft->source, tree->line, demands->n_trees, DEMANDS_MAX_TREES,
	                     "trees") ||
	    !demands_draft_admit(draft, demand, tree->line))
		return;
	tree->n_earlier = demands->n;
	tree->tails = (void *)arena_copy(&demands->arena, tree->tails,
	                                 tree->n_tails * sizeof(*tree->tails));
	aside = tree->tails ? ARRAY_APPEND(draft->aside, draft->n_aside) : NULL;
	added = aside ? ARRAY_APPEND(demands->trees, demands->n_trees) : NULL;
	if (source_allocated(draft->source, added)) {
		*aside = *demand;
		*added = *tree;
	}
}

void demands_draft_add_tree(struct demands_draft *draft, struct demand *demand,
                            const struct value *const *given, uint32_t line)
{
	struct tails tails = {.draft = draft, .head = demand->from};
	struct demand_tree tree = {.tails = tails.nodes, .line = line};

	demands_draft_visit_names(draft, given[DEMAND_TO], (struct name_visitor){add_tail, &tails});
	if (tails.n_listed == 0 && given[DEMAND_TO])
		value_refuse(draft->source, given[DEMAND_TO], "a node, or a list of nodes");
	demand->to = tails.count > 0 ? tails.nodes[0] : demand->from;
	if (tails.n_listed <= 1 && !given[DEMAND_CHANNEL] && !given[DEMAND_TREE]) {
		demands_draft_add(draft, demand, line);
		return;
	}
	tree.n_tails = tails.count;
	read_channel(draft, given[DEMAND_CHANNEL], &tree.channel);
	if (value_first_item(given[DEMAND_TREE]) && demand->from != LB_NONE && !tails.wrong)
		demands_draft_read_links(draft, given[DEMAND_TREE], demand->from, &tree);
	add_tree(draft, demand, &tree);
}

/* The source is an address for tests (RFC 2544), and the groups count up from 232.1.0.1. */
static void make_up_channels(struct demands_draft *draft)
{
	uint32_t n_made = 0, number;

	for (uint32_t i = 0; i < draft->demands->n_trees; i++) {
		struct ip_channel *channel = &draft->demands->trees[i].channel;

		if (channel->group.version)
			continue;
		do {
			n_made++;
			*channel = (struct ip_channel){
				{4, {198, 18, 0, 1}},
				{4, {232, 1 + (n_made >> 16), n_made >> 8 & 0xff, n_made & 0xff}}};
		} while (intern_find(&draft->channels, channel, sizeof(*channel), &number) == 0);
	}
}

void demands_draft_finish_trees(struct demands_draft *draft)
{
	struct demands *demands = draft->demands;

	if (draft->n_aside > 0) {
		struct demand *list =
			reallocarray(demands->list, demands->n + draft->n_aside, sizeof(*list));

		if (source_allocated(draft->source, list)) {
			memcpy(list + demands->n, draft->aside, draft->n_aside * sizeof(*list));
			demands->list = list;
			draft->names_unordered = true;
		}
		make_up_channels(draft);
	}
	free(draft->aside);
	intern_release(&draft->channels);
}
