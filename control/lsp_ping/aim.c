#include "control/lsp_ping/aim.h"

#include <errno.h>
#include <stdarg.h>

#include "config/suggest.h"
#include "control/log.h"
#include "control/lsp_ping/addresses.h"
#include "control/lsp_ping/bindings.h"
#include "control/rib/names.h"
#include "control/tables/nexthops.h"

enum {
	/* Comparing a word with more names than this would hold up the event loop. */
	MAX_SUGGESTED = 10000
};

static int PRINTF_LIKE(3) refuse(struct phrase *why, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(why->text, sizeof(why->text), format, arguments);
	va_end(arguments);
	return error;
}

static void offer_fec(struct probe_plan *plan, struct fec fec)
{
	if (!plan->fec.prefix.address.version)
		plan->fec = fec;
}

/* Its own path, even while that is held and its backup has the traffic. */
static int aim_at_lsp(const struct router *router, uint32_t index, struct probe_plan *plan,
                      struct phrase *why)
{
	const struct router_config *config = router->config;
	const struct config_lsp *lsp = &config->lsps[index];

	lsp_find_exit(router, index, &plan->exit);
	if (nexthop_standing(router, plan->exit.nexthop) == STANDING_DOWN)
		return refuse(why, -ENETDOWN, "LSP %s is down: %s", text_quote(lsp->name).text,
		              lsp_down_reason(router, index));
	if (lsp->fec)
		offer_fec(plan, *router_config_fec(config, lsp->fec));
	else if (lsp->target.kind == CONFIG_TARGET_COMPUTED)
		offer_fec(plan, fec_of_host(&config->network->nodes[lsp->target.index].id));
	return 0;
}

static int refuse_group(const struct router_config *config, const struct config_group *group,
                        struct phrase *why)
{
	return refuse(why, -EINVAL, "group %s has no one path; name one of its members, such as %s",
	              text_quote(group->name).text,
	              text_quote(config->lsps[group->members[0].lsp].name).text);
}

static bool holds(const struct ip_prefix *outer, const struct ip_prefix *inner)
{
	return outer->length <= inner->length && ip_prefix_contains(outer, &inner->address);
}

static const struct config_route *match_configured(const struct router_config *config,
                                                   const struct ip_prefix *prefix)
{
	const struct config_route *best = NULL;

	for (uint32_t i = 0; i < config->n_routes; i++) {
		const struct config_route *route = &config->routes[i];

		if (holds(&route->prefix, prefix) &&
		    (!best || route->prefix.length > best->prefix.length))
			best = route;
	}
	return best;
}

static const struct rib_entry *match_learned(const struct router *router,
                                             const struct ip_prefix *prefix)
{
	const struct rib_entry *entry =
		rib_find_route(router, RIB_INSTALLED, prefix)
			?: rib_match_route(router, RIB_INSTALLED, &prefix->address);

	return entry && holds(&entry->prefix, prefix) ? entry : NULL;
}

/* Even if the label is an implicit null. */
static bool is_labeled(const struct rib_entry *route)
{
	const struct rib_target *target = route->target;

	if (route->origin == RIB_API)
		return target->action == RIB_SEND &&
		       target->n_beneath + target->hops[0].n_labels > 0;
	return route->origin == RIB_LDP || route->origin == RIB_SR ||
	       route->origin == RIB_RECURSIVE;
}

static int aim_at_lsp_or_group(const struct router *router, struct config_target target,
                               struct probe_plan *plan, struct phrase *why)
{
	if (target.index == CONFIG_NONE)
		return refuse(why, -ENETDOWN, "the route's LSP or group is no longer configured");
	if (target.kind == CONFIG_TARGET_GROUP)
		return refuse_group(router->config, &router->config->groups[target.index], why);
	return aim_at_lsp(router, lsp_carrier(router, target.index), plan, why);
}

/* Of several next hops, the first that is alive. */
static int aim_at_prefix(const struct router *router, const struct ip_prefix *prefix,
                         struct probe_plan *plan, struct phrase *why)
{
	const struct router_config *config = router->config;
	const struct config_route *route = match_configured(config, prefix);
	const struct rib_entry *entry = match_learned(router, prefix);
	struct binding binding;
	char text[IP_TEXT_SIZE];

	ip_prefix_format(prefix, text);
	if (route && entry && entry->prefix.length > route->prefix.length)
		route = NULL;
	if (route && route->target.kind != CONFIG_TARGET_NEXTHOP)
		return aim_at_lsp_or_group(router, route->target, plan, why);
	if (!route && entry && rib_is_named(entry->target))
		return aim_at_lsp_or_group(router, rib_resolve(router, entry->target), plan, why);
	if (route && route->target.n_out > 0)
		binding_of_target(router, &route->target, &binding);
	else if (!route && entry && is_labeled(entry))
		binding_of_entry(router, entry, &binding);
	else
		return refuse(why, -EINVAL,
		              "%s has no labeled route; `shunt show routes` lists them", text);
	if (binding.n_exits == 0)
		return refuse(why, -ENETDOWN, "the route to %s has no live next hop", text);
	plan->exit = binding.exits[0];
	offer_fec(plan, binding.fec);
	return 0;
}

static int aim_at_name(const struct router *router, const char *name, struct probe_plan *plan,
                       struct phrase *why)
{
	const struct router_config *config = router->config;
	struct suggestion suggestion = {.word = name};
	struct fec named;

	for (uint32_t i = 0; i < config->n_lsps; i++) {
		if (strcmp(config->lsps[i].name, name) == 0)
			return aim_at_lsp(router, i, plan, why);
	}
	for (uint32_t i = 0; i < config->n_groups; i++) {
		if (strcmp(config->groups[i].name, name) == 0)
			return refuse_group(config, &config->groups[i], why);
	}
	if (fec_parse(name, &named) == 0 && named.kind == FEC_GENERIC)
		return aim_at_prefix(router, &named.prefix, plan, why);
	for (uint32_t i = 0; config->n_lsps <= MAX_SUGGESTED && i < config->n_lsps; i++)
		suggestion_consider(&suggestion, config->lsps[i].name);
	return refuse(why, -EINVAL, "there is no LSP %s; %s", text_quote(name).text,
	              suggestion_phrase(&suggestion, "`shunt show lsps` lists them").text);
}

/* An explicit null allows only its own version of IP beneath it. */
static unsigned version_for(const struct probe_plan *plan, const struct neighbor *neighbor)
{
	const struct lsp_exit *exit = &plan->exit;
	uint32_t last = exit->n_labels ? exit->labels[exit->n_labels - 1] : CONFIG_NONE;

	if (last == LABEL_IPV4_NULL || last == LABEL_IPV6_NULL)
		return last == LABEL_IPV4_NULL ? 4 : 6;
	return plan->fec.prefix.address.version ?: neighbor->address.version;
}

/* The port's address comes first, because the next router needs no route to answer to that. */
static int choose_source(const struct router *router, struct probe_plan *plan, struct phrase *why)
{
	const struct neighbor *neighbor = &router->nexthops[plan->exit.nexthop];
	unsigned version = version_for(plan, neighbor);
	const struct ip_address *source =
		addresses_of_port(&router->config->ports[neighbor->port], version)
			?: addresses_of_router(router->config, version);

	if (!source)
		return refuse(why, -EINVAL,
		              "the router has no IPv%u address for replies; name another source",
		              version);
	plan->source = *source;
	return 0;
}

int aim_probe(const struct router *router, const char *target, struct probe_plan *plan,
              struct phrase *why)
{
	char text[IP_TEXT_SIZE];

	if (plan->source.version && !addresses_have(router, &plan->source))
		return refuse(why, -EINVAL, "the source %s is not one of the router's addresses",
		              ip_address_format(&plan->source, text));

	int error = aim_at_name(router, target, plan, why);

	return error || plan->source.version ? error : choose_source(router, plan, why);
}
