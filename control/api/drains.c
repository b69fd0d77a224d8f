/*
 * The `drain` request, and the view of what is drained.
 */
#include "control/oversight/drains.h"

#include "control/api/requests.h"
#include "control/api/views.h"
#include "control/topology/topology.h"

json_t *answer_drain(struct caller *caller, json_t *request)
{
	const struct router *router = caller->daemon->router;
	const char *command, *name = NULL;
	json_error_t fault;
	int undo = false;

	if (json_unpack_ex(request, &fault, JSON_STRICT, "{ss s?s s?b}", "command", &command,
	                   "name", &name, "undo", &undo) != 0)
		return request_refuse("drain may take a \"name\" and \"undo\": %s", fault.text);
	if (!router->topology)
		return request_refuse("this router knows no links to drain; give it a 'network'");

	const struct network *network = router->topology->network;
	struct network_part part = {router->topology->node, LB_NONE};
	int status = name ? network_find_part(network, name, &part) : 0;

	if (status < 0)
		return request_refuse("%s", network_explain_part(network, name, status).text);
	status = drains_order(caller->daemon->drains, &part, !undo, clock_time_of_day_us(),
	                      clock_now_us());
	if (status < 0)
		return request_refuse("at most %d links and routers can be drained at once",
		                      MAX_DRAINS);
	return json_pack("{ss ss sb sb sb}", "kind",
	                 subject_kind_name(part.link == LB_NONE ? SUBJECT_ROUTER : SUBJECT_LINK),
	                 "name", name ?: network->nodes[part.node].name, "drained", !undo,
	                 "changed", status, "shared", router->flood != NULL);
}

static json_t *drain_row(const struct daemon *daemon, uint32_t index)
{
	const struct topology *topology = daemon->router->topology;
	const struct order *order = &drains_orders(daemon->drains)->list[index];

	if (!order->drained)
		return json_null();
	return with_time(
		json_pack("{ss ss? ss?}", "kind",
	                  subject_kind_name(order->whole_router ? SUBJECT_ROUTER : SUBJECT_LINK),
	                  "name", drains_target_name(topology, order), "ordered_on",
	                  drains_taker_name(topology, order)),
		"since", order->stamp_us);
}

json_t *view_drains(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->drains ? drains_orders(daemon->drains)->count : 0,
	                 drain_row);
}
