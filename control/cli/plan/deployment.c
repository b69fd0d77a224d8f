#include "control/cli/plan/deployment.h"

#include "config/router.h"
#include "config/store/array.h"

/* Each demand gets a prefix of its own from 100.64.0.0/10. */
#define PREFIX_POOL 0x64400000u

enum {
	POOL_BITS = 22,
	MAX_HOST_BITS = 8,
};

_Static_assert(DEMANDS_MAX <= 1 << POOL_BITS, "every demand needs a prefix");

struct ip_prefix deployment_prefix(const struct deployment *deployment, uint32_t demand)
{
	int host_bits = MAX_HOST_BITS;
	uint32_t address;

	while (deployment->plan->study->demands->n > 1u << (POOL_BITS - host_bits))
		host_bits--;
	address = PREFIX_POOL + (demand << host_bits);
	return (struct ip_prefix){
		{4, {address >> 24, address >> 16 & 0xff, address >> 8 & 0xff, address & 0xff}},
		32 - host_bits};
}

/* Gives the label that stands for these links at their first node, and whether it is new. */
static int bind(struct deployment *deployment, const uint32_t *links, uint32_t n_links,
                uint32_t *label, struct binding **added)
{
	uint32_t node = deployment->wiring.network->graph.links[links[0]].from, number, *kept;
	struct deployed_router *router = &deployment->routers[node];
	int status = intern_add(&deployment->tails, links, n_links * sizeof(*links), &number);

	*added = NULL;
	if (status == -EEXIST) {
		*label = deployment->tail_labels[number];
		return 0;
	}
	if (status == 0)
		status = wiring_take_label(&deployment->wiring, node, label);
	if (status < 0)
		return status;
	kept = ARRAY_APPEND(deployment->tail_labels, deployment->n_tail_labels);
	if (!kept)
		return -ENOMEM;
	*kept = *label;
	*added = ARRAY_APPEND(router->bindings, router->n_bindings);
	if (!*added)
		return -ENOMEM;
	(*added)->label = *label;
	return 0;
}

/* A path has no loop, so each binding is at another router, and adding one moves no earlier one. */
static int stitch(struct deployment *deployment, struct lb_path path, struct leg *leg)
{
	const struct network *network = deployment->wiring.network;

	for (;;) {
		uint32_t depth = network->nodes[network->graph.links[path.links[0]].from].max_depth;
		struct binding *added;
		int status;

		*leg = (struct leg){.links = path.links, .n_pushed = path.n_links - 1};
		if (leg->n_pushed <= depth)
			return 0;
		leg->n_pushed = depth - 1;
		path = (struct lb_path){path.links + depth, path.n_links - depth};
		status = bind(deployment, path.links, path.n_links, &leg->binding, &added);
		if (status < 0 || !added)
			return status;
		leg = &added->leg;
	}
}

static int add_service(struct deployment *deployment, const struct service *service)
{
	const struct demand *demand = &deployment->plan->study->demands->list[service->demand];
	struct deployed_router *head = &deployment->routers[demand->from];
	struct deployed_router *tail = &deployment->routers[demand->to];
	struct service *sent = ARRAY_APPEND(head->sent, head->n_sent);
	struct service *received = ARRAY_APPEND(tail->received, tail->n_received);

	if (!sent || !received)
		return -ENOMEM;
	*sent = *received = *service;
	head->n_lsps += service->n_lsps;
	head->n_groups += service->n_lsps > 1;
	if (service->n_lsps > CONFIG_MAX_MEMBERS) {
		fprintf(stderr, "shunt: demand %s has %u paths, and a group holds at most %d\n",
		        text_quote(demand->name).text, service->n_lsps, CONFIG_MAX_MEMBERS);
		return -ECANCELED;
	}
	return 0;
}

static int add_lsps(struct deployment *deployment)
{
	const struct plan *plan = deployment->plan;
	int status = 0;

	for (uint32_t i = 0, first = 0; i < plan->n_lsps && status == 0; i++) {
		uint32_t demand = plan->lsps[i].demand;

		status = stitch(deployment, plan->lsps[i].path, &deployment->legs[i]);
		if (status < 0 || (i + 1 < plan->n_lsps && plan->lsps[i + 1].demand == demand))
			continue;
		status = add_service(deployment, &(struct service){demand, first, i + 1 - first});
		first = i + 1;
	}
	return status;
}

static int check_sizes(struct deployment *deployment)
{
	for (uint32_t i = 0; i < deployment->wiring.network->graph.n_nodes; i++) {
		const struct deployed_router *router = &deployment->routers[i];

		deployment->wiring.crowded_node = i;
		if (router->n_lsps > CONFIG_MAX_LSPS || router->n_groups > CONFIG_MAX_GROUPS ||
		    router->n_sent + router->n_received > CONFIG_MAX_ROUTES)
			return -E2BIG;
	}
	return 0;
}

static unsigned classes_of(const struct demands *demands)
{
	unsigned classes = 0;

	for (uint32_t i = 0; i < demands_count(demands); i++)
		classes |= 1u << demands->list[i].terms->traffic_class;
	return classes & ~1u;
}

int deployment_make(struct deployment *deployment, const struct plan *plan)
{
	const struct network *network = plan->study->network;
	int status;

	*deployment = (struct deployment){
		.plan = plan,
		.routers = calloc(network->graph.n_nodes, sizeof(*deployment->routers)),
		.legs = calloc(plan->n_lsps + 1, sizeof(*deployment->legs)),
		.classes = classes_of(plan->study->demands),
	};
	status = deployment->routers && deployment->legs ? wiring_make(&deployment->wiring, network)
	                                                 : -ENOMEM;
	if (status == 0)
		status = add_lsps(deployment);
	for (uint32_t i = 0; i < plan->n_trees && status == 0; i++)
		status = deployment_add_tree(deployment, &plan->trees[i]);
	if (status == 0)
		status = check_sizes(deployment);
	if (status == -E2BIG)
		fprintf(stderr,
		        "shunt: node %s needs more ports, labels, LSPs or routes than a router has\n",
		        text_quote(network->nodes[deployment->wiring.crowded_node].name).text);
	else if (status == -ENOMEM)
		fprintf(stderr, "shunt: %s\n", strerror(ENOMEM));
	return status;
}

static void release_router(struct deployed_router *router)
{
	for (uint32_t i = 0; i < router->n_junctions; i++)
		free(router->junctions[i].branches);
	free(router->junctions);
	free(router->sent);
	free(router->received);
	free(router->bindings);
}

void deployment_release(struct deployment *deployment)
{
	for (uint32_t i = 0;
	     deployment->routers && i < deployment->plan->study->network->graph.n_nodes; i++)
		release_router(&deployment->routers[i]);
	free(deployment->routers);
	free(deployment->legs);
	free(deployment->tail_labels);
	intern_release(&deployment->tails);
	wiring_release(&deployment->wiring);
}
