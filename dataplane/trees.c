#include "dataplane/trees.h"

#include "dataplane/channel_table.h"
#include "dataplane/state.h"
#include "dataplane/totals.h"

int dataplane_make_tree(struct dataplane *dataplane, const struct tree *tree, unsigned flags,
                        struct action *action)
{
	uint32_t place;
	int error = slots_take(&dataplane->trees, 1, &place);

	if (error)
		return error;
	dataplane->tables->trees[place] = *tree;
	*action = action_make(ACTION_TREE, flags, place);
	return 0;
}

/* It comes first in its list, with no action yet. */
static int add_channel(struct dataplane *dataplane, const struct channel_key *key, uint32_t *place)
{
	uint32_t *list = &dataplane->tables->channel_lists[channel_list_of(key)];
	int error = slots_take(&dataplane->channels, 1, place);

	if (error)
		return error;
	dataplane->tables->channels[*place] = (struct channel_entry){
		.key = *key, .next = *list, .before = totals_channel(dataplane, *place)};
	__atomic_store_n(list, *place, __ATOMIC_RELEASE);
	return 0;
}

/* The entry still leads on, for the workers that have got as far as it. */
static void remove_channel(struct dataplane *dataplane, uint32_t place)
{
	struct channel_entry *channels = dataplane->tables->channels;
	uint32_t *link = &dataplane->tables->channel_lists[channel_list_of(&channels[place].key)];

	while (*link != place)
		link = &channels[*link].next;
	__atomic_store_n(link, channels[place].next, __ATOMIC_RELEASE);
	slots_retire(&dataplane->channels, 1, place, &dataplane->rcu);
}

int dataplane_set_channel(struct dataplane *dataplane, const struct channel_key *key,
                          struct action action)
{
	const bool stays = action_kind(action) != ACTION_NONE;
	uint32_t place = channel_find(dataplane->tables, key);
	struct action replaced = dataplane->tables->channels[place].action;
	int error = rcu_reserve(&dataplane->rcu, 2);

	if (!error && stays && !place)
		error = add_channel(dataplane, key, &place);
	if (!error && stays)
		action_publish(&dataplane->tables->channels[place].action, action);
	else if (!error && place)
		remove_channel(dataplane, place);
	return entries_finish(dataplane, error, action, replaced);
}

struct traffic dataplane_channel_traffic(const struct dataplane *dataplane,
                                         const struct channel_key *key)
{
	const uint32_t place = channel_find(dataplane->tables, key);
	const struct traffic total = totals_channel(dataplane, place);
	const struct traffic before = dataplane->tables->channels[place].before;

	return (struct traffic){total.packets - before.packets, total.bytes - before.bytes};
}
