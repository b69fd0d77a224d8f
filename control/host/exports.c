/*
 * The configured routes in Linux, which must be able to answer those who are beyond one, or at the
 * end of an LSP. They all lead to the router's own interface.
 */
#include <errno.h>

#include "control/host/requests.h"
#include "control/host/state.h"
#include "control/tables/static_routes.h"

/* After all other routes. FRR reads the first byte as the administrative distance. */
#define EXPORT_METRIC (UINT32_C(254) << 24)

enum {
	MAX_EXPORTED_ROUTES = 10000, /* beyond which Linux gets default routes instead */
	N_DEFAULT_ROUTES = 2,
};

static bool has_routes(const struct router_config *config, unsigned version)
{
	for (uint32_t i = 0; i < config->n_routes; i++) {
		if (config->routes[i].prefix.address.version == version)
			return true;
	}
	return false;
}

bool exports_need_ipv6(const struct router_config *config)
{
	return config->id.version == 6 || has_routes(config, 6);
}

static bool is_summarized(const struct router_config *config)
{
	return config->n_routes > MAX_EXPORTED_ROUTES;
}

uint32_t exports_places(const struct router_config *config)
{
	return is_summarized(config) ? N_DEFAULT_ROUTES : config->n_routes;
}

/* Returns false if the place is empty. */
static bool export_at(const struct router_config *config, uint32_t place, struct ip_prefix *prefix)
{
	if (place >= exports_places(config))
		return false;
	if (!is_summarized(config)) {
		*prefix = config->routes[place].prefix;
		return true;
	}
	*prefix = (struct ip_prefix){.address.version = place == 0 ? 4 : 6};
	return has_routes(config, prefix->address.version);
}

static bool is_at(const struct router_config *config, uint32_t place,
                  const struct ip_prefix *prefix)
{
	struct ip_prefix there;

	return export_at(config, place, &there) && ip_prefix_equal(&there, prefix);
}

static bool is_exported(const struct router *router, const struct ip_prefix *prefix)
{
	if (is_summarized(router->config))
		return prefix->length == 0 && has_routes(router->config, prefix->address.version);
	return static_routes_find(router->routes, prefix).kind == STATIC_CONFIGURED;
}

static void request(struct host *host, const struct ip_prefix *prefix, bool wanted)
{
	int error = request_route(host->requests, host->self.index, prefix, EXPORT_METRIC, wanted);

	host->counters.refused += error && error != (wanted ? -EEXIST : -ESRCH);
}

void exports_add(struct host *host, const struct router_config *former, uint32_t place)
{
	struct ip_prefix prefix;

	if (export_at(host->router->config, place, &prefix) &&
	    !(former && is_at(former, place, &prefix)))
		request(host, &prefix, true);
}

void exports_add_all(struct host *host)
{
	for (uint32_t i = 0; i < exports_places(host->router->config); i++)
		exports_add(host, NULL, i);
}

void exports_withdraw(struct host *host, const struct router_config *former, uint32_t place)
{
	struct ip_prefix prefix;

	if (export_at(former, place, &prefix) && !is_at(host->router->config, place, &prefix) &&
	    !is_exported(host->router, &prefix))
		request(host, &prefix, false);
}
