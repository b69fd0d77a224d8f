/*
 * The entries that every router has. Keeping these rules in the tables spares the fast path a
 * test for each.
 */
#include <rte_common.h>

#include "dataplane/state.h"

#define FOR_US DROP_REASON_COUNT

/* RFC 1812 section 5.3.7, RFC 4291 and RFC 8029 section 2.1. */
static const struct builtin_route {
	bool ipv6;
	uint8_t address[16];
	unsigned length;
	enum drop_reason fate;
} builtin_routes[] = {
	{false, {0}, 8, DROP_MARTIAN_DESTINATION},
	{false, {127}, 8, DROP_MARTIAN_DESTINATION},
	{false, {224}, 4, DROP_IP_MULTICAST},
	{false, {224}, 24, FOR_US},
	{false, {240}, 4, DROP_MARTIAN_DESTINATION},
	{false, {255, 255, 255, 255}, 32, FOR_US},
	{true, {0}, 127, DROP_MARTIAN_DESTINATION},
	{true, {[10] = 0xff, 0xff, 127}, 104, DROP_MARTIAN_DESTINATION},
	{true, {0xfe, 0x80}, 10, DROP_MARTIAN_DESTINATION},
	{true, {0xff}, 8, DROP_IP_MULTICAST},
	{true, {0xff, 0x02}, 16, FOR_US},
};

static fib_key key_of(const struct builtin_route *route)
{
	return fib_key_of(route->address, route->ipv6);
}

static void install_labels(struct action *labels, const struct dataplane_settings *settings)
{
	unsigned null_flags = settings->pipe_nulls ? ACTION_PIPE : 0;

	for (unsigned label = 0; label < LABEL_FIRST_ORDINARY; label++)
		labels[label] = action_make(ACTION_DROP, 0, DROP_RESERVED_LABEL);
	labels[LABEL_IPV4_NULL] = action_make(ACTION_POP, null_flags | ACTION_NO_IPV6, 0);
	labels[LABEL_IPV6_NULL] = action_make(ACTION_POP, null_flags | ACTION_NO_IPV4, 0);
	labels[LABEL_ROUTER_ALERT] = action_make(ACTION_ALERT, 0, 0);
	if (settings->accept_entropy)
		labels[LABEL_ENTROPY_INDICATOR] = labels[LABEL_EXTENSION] =
			action_make(ACTION_POP_ENTROPY, null_flags, 0);
}

int builtin_install(struct dataplane *dataplane, const struct dataplane_settings *settings)
{
	struct tables *tables = dataplane->tables;
	int error = 0;

	install_labels(tables->labels, settings);
	for (unsigned i = 0; !error && i < RTE_DIM(builtin_routes); i++) {
		const struct builtin_route *route = &builtin_routes[i];
		struct action action = route->fate == FOR_US
		                               ? action_make(ACTION_LOCAL, 0, 0)
		                               : action_make(ACTION_DROP, 0, route->fate);
		struct action replaced;

		error = fib_set(route->ipv6 ? &tables->ipv6 : &tables->ipv4, key_of(route),
		                route->length, action, &replaced, &dataplane->rcu);
	}
	return error;
}

bool builtin_forbids_route(bool ipv6, fib_key prefix, unsigned length, enum action_kind kind)
{
	if (kind == ACTION_LOCAL)
		return false;
	for (unsigned i = 0; i < RTE_DIM(builtin_routes); i++) {
		const struct builtin_route *route = &builtin_routes[i];

		if (route->ipv6 == ipv6 &&
		    (kind == ACTION_NONE ? length == route->length : length >= route->length) &&
		    (prefix ^ key_of(route)) >> (128 - route->length) == 0)
			return true;
	}
	return false;
}
