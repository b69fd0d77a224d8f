/*
 * Trees, and the channels that lead to them. A tree that differs is replaced as a whole, so each
 * packet is copied to all of its old branches or to all of its new ones.
 */
#include "control/tables/transition/state.h"
#include "control/tables/trees.h"

bool channels_trees_are_alike(const struct transition *transition, uint32_t former_tree,
                              uint32_t next_tree)
{
	const struct succession *succession = &transition->succession;
	const struct config_tree *former = &succession->former->trees[former_tree];
	const struct config_tree *next = &succession->next->trees[next_tree];
	bool alike = former->from == next->from && former->is_bud == next->is_bud &&
	             former->n_lsps == next->n_lsps && former->n_ports == next->n_ports;

	for (uint32_t i = 0; alike && i < next->n_lsps; i++)
		alike = succession->lsps.former[next->lsps[i]] == former->lsps[i];
	for (uint32_t i = 0; alike && i < next->n_ports; i++)
		alike = next->ports[i] == former->ports[i];
	return alike;
}

int channels_set(struct transition *transition, uint32_t index)
{
	const struct succession *succession = &transition->succession;

	if (index == succession->next->n_channels)
		return STAGE_OVER;

	const struct config_channel *next = &succession->next->channels[index];
	const struct config_channel *former =
		router_config_find_channel(succession->former, &next->addresses);

	if (former && channels_trees_are_alike(transition, former->tree, next->tree))
		return 0;
	return trees_publish_channel(transition->router, &next->addresses);
}

int channels_remove(struct transition *transition, uint32_t index)
{
	const struct succession *succession = &transition->succession;

	if (index == succession->former->n_channels)
		return STAGE_OVER;

	const struct ip_channel *addresses = &succession->former->channels[index].addresses;

	if (router_config_find_channel(succession->next, addresses))
		return 0;
	return trees_publish_channel(transition->router, addresses);
}
