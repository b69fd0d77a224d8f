/*
 * The `feed` request: the loads of links whose routers send no reports.
 */
#include <errno.h>
#include <string.h>

#include "control/api/requests.h"
#include "control/api/views.h"
#include "control/steer/steer.h"

#define DEFAULT_LIFETIME_US 30000000LL
#define MAX_LIFETIME_US 86400000000LL
#define MAX_LOAD_BPS 1e15

struct fed_link {
	uint32_t link;
	double load_bps;
	int failed;
};

/* These return a refusal, or NULL. */
static json_t *find_node(const struct network *network, const char *name, uint32_t *node)
{
	*node = network_find_node(network, name);
	if (*node != LB_NONE)
		return NULL;
	return request_refuse("there is no node %s; %s", text_quote(name).text,
	                      network_suggest(network, name, false).text);
}

static json_t *find_link(const struct network *network, uint32_t from, uint32_t to,
                         const char *port, uint32_t *link)
{
	const struct lb_graph *graph = &network->graph;
	uint32_t n_found = 0;

	for (uint32_t i = graph->out_start[from]; i < graph->out_start[from + 1]; i++) {
		const char *its_port = network->links[graph->out[i]].port;

		if (graph->links[graph->out[i]].to == to &&
		    (!port || (its_port && strcmp(its_port, port) == 0))) {
			*link = graph->out[i];
			n_found++;
		}
	}
	if (n_found == 1)
		return NULL;
	return request_refuse(
		n_found ? "several links lead from %s to %s%s; add a \"port\""
			: "no link leads from %s to %s%s; `shunt show links` lists them",
		network->nodes[from].name, network->nodes[to].name, port ? " by that port" : "");
}

static json_t *read_link(const struct topology *topology, json_t *item, size_t index,
                         struct fed_link *fed)
{
	const struct network *network = topology->network;
	const char *from_name, *to_name, *port = NULL;
	json_error_t error;
	uint32_t from, to;

	*fed = (struct fed_link){0};
	if (json_unpack_ex(item, &error, JSON_STRICT, "{ss ss sF s?s s?b}", "from", &from_name,
	                   "to", &to_name, "load_bps", &fed->load_bps, "port", &port, "failed",
	                   &fed->failed) != 0)
		return request_refuse(
			"link %zu takes \"from\", \"to\" and \"load_bps\", and may take "
			"\"port\" and \"failed\": %s",
			index + 1, error.text);
	if (fed->load_bps < 0 || fed->load_bps > MAX_LOAD_BPS)
		return request_refuse("\"load_bps\" of link %zu must be from 0 to %.0f", index + 1,
		                      MAX_LOAD_BPS);

	json_t *refusal = find_node(network, from_name, &from) ?: find_node(network, to_name, &to);

	if (refusal)
		return refusal;
	if (from == topology->node)
		return request_refuse("link %zu leaves this router, which measures it itself",
		                      index + 1);
	return find_link(network, from, to, port, &fed->link);
}

/* Every link is checked before any is taken, so that a refusal changes nothing. */
json_t *answer_feed(struct caller *caller, json_t *request)
{
	struct router *router = caller->daemon->router;
	json_int_t lifetime_us = DEFAULT_LIFETIME_US;
	json_t *links, *refusal = NULL;
	struct fed_link fed;
	const char *command;
	json_error_t error;
	int status = 0;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss so s?I}", "command", &command,
	                   "links", &links, "lifetime_us", &lifetime_us) != 0)
		return request_refuse("feed takes \"links\", and may take \"lifetime_us\": %s",
		                      error.text);
	if (!json_is_array(links))
		return request_refuse("\"links\" must be a list");
	if (lifetime_us < 0 || lifetime_us > MAX_LIFETIME_US)
		return request_refuse("\"lifetime_us\" must be from 0 to %lld", MAX_LIFETIME_US);
	if (!steer_agent(router))
		return request_refuse("this router has no use for loads; it needs a 'network', and "
		                      "'reports' or a group with 'to'");
	for (size_t i = 0; !refusal && i < json_array_size(links); i++)
		refusal = read_link(router->topology, json_array_get(links, i), i, &fed);
	if (refusal)
		return refusal;
	for (size_t i = 0; !status && i < json_array_size(links); i++) {
		read_link(router->topology, json_array_get(links, i), i, &fed);
		status = steer_feed(router, fed.link, fed.load_bps, fed.failed, lifetime_us);
	}
	if (status)
		return request_refuse("not all loads were taken: %s", strerror(-status));
	return with_count(json_object(), "fed", json_array_size(links));
}
