#include "control/tables/trees.h"

#include <string.h>

#include "dataplane/trees.h"

int trees_make_action(struct router *router, uint32_t index, unsigned flags, struct action *action)
{
	const struct config_tree *config = &router->config->trees[index];
	struct tree tree = {.from = config->from == CONFIG_NONE ? TREE_FROM_ANY : config->from,
	                    .is_bud = config->is_bud};

	for (uint32_t i = 0; i < config->n_lsps; i++)
		tree.branches[tree.n_branches++] =
			(struct branch){.path = router->lsps[config->lsps[i]].direct.path};
	for (uint32_t i = 0; i < config->n_ports; i++)
		tree.branches[tree.n_branches++] =
			(struct branch){.interface = config->ports[i],
		                        .mtu = router->ports[config->ports[i]].facts.mtu};
	return dataplane_make_tree(router->dataplane, &tree, flags, action);
}

static struct channel_key key_of(const struct ip_channel *addresses)
{
	struct channel_key key = {.ipv6 = addresses->group.version == 6};

	memcpy(key.source, addresses->source.bytes, sizeof(key.source));
	memcpy(key.group, addresses->group.bytes, sizeof(key.group));
	return key;
}

int trees_publish_channel(struct router *router, const struct ip_channel *addresses)
{
	const struct config_channel *channel =
		router_config_find_channel(router->config, addresses);
	const struct channel_key key = key_of(addresses);
	struct action action = {0};
	int error = channel ? trees_make_action(router, channel->tree, 0, &action) : 0;

	return error ?: dataplane_set_channel(router->dataplane, &key, action);
}

struct traffic trees_channel_traffic(const struct router *router,
                                     const struct ip_channel *addresses)
{
	const struct channel_key key = key_of(addresses);

	return dataplane_channel_traffic(router->dataplane, &key);
}
