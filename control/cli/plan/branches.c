/*
 * Trees as routers hold them. Each router on a tree has a label of its own for it, even a tail, as
 * only a label tells a channel's packets from those that a neighbor sends unasked.
 */
#include "config/store/array.h"
#include "control/cli/plan/deployment.h"
#include "control/cli/plan/fields.h"

_Static_assert((int)DEMAND_MAX_BRANCHES <= (int)CONFIG_MAX_BRANCHES, "a tree must suit a router");
_Static_assert(2 * DEMANDS_MAX_TREES <= CONFIG_MAX_TREES, "a bud needs a label and a channel");

/* A tree's junctions are all added before the next tree's, so its own is a router's last. */
static struct junction *junction_at(const struct deployment *deployment, uint32_t node)
{
	const struct deployed_router *router = &deployment->routers[node];

	return &router->junctions[router->n_junctions - 1];
}

static int add_junction(struct deployment *deployment, uint32_t node, uint32_t demand,
                        uint32_t label)
{
	struct deployed_router *router = &deployment->routers[node];
	struct junction *junction = ARRAY_APPEND(router->junctions, router->n_junctions);

	if (!junction)
		return -ENOMEM;
	*junction = (struct junction){.demand = demand, .label = label};
	return 0;
}

static int add_branch(struct deployment *deployment, uint32_t demand, uint32_t link)
{
	const struct lb_link *ends = &deployment->wiring.network->graph.links[link];
	struct junction *junction = junction_at(deployment, ends->from);
	struct branch *branch = ARRAY_APPEND(junction->branches, junction->n_branches);

	if (!branch)
		return -ENOMEM;
	branch->link = link;
	deployment->routers[ends->from].n_lsps++;
	return wiring_take_label(&deployment->wiring, ends->to, &branch->label)
	               ?: add_junction(deployment, ends->to, demand, branch->label);
}

int deployment_add_tree(struct deployment *deployment, const struct plan_lsp *tree)
{
	const struct demands *demands = deployment->plan->study->demands;
	const struct demand_tree *asked = demands_tree(demands, tree->demand);
	int status = add_junction(deployment, demands->list[tree->demand].from, tree->demand, 0);

	for (uint32_t i = 0; i < tree->path.n_links && status == 0; i++)
		status = add_branch(deployment, tree->demand, tree->path.links[i]);
	for (uint32_t i = 0; i < asked->n_tails && status == 0; i++)
		junction_at(deployment, asked->tails[i])->is_tail = true;
	return status;
}

/* Where a tree only passes through, a swap does, and that is faster. */
static bool replicates(const struct junction *junction)
{
	return junction->n_branches > (junction->label && !junction->is_tail);
}

static void write_branch(struct writer *writer, const struct wiring *wiring,
                         const struct branch *branch)
{
	deployment_write_leg(writer, wiring,
	                     &(struct leg){.links = &branch->link, .binding = branch->label});
}

static void write_lsp_name(struct writer *writer, const char *before, const struct demands *demands,
                           const struct junction *junction, uint32_t branch)
{
	writer_format(writer, "%st%u-%u", before, junction->demand - demands->n + 1, branch + 1);
}

void deployment_write_branches(const struct deployment *deployment, const struct junction *junction,
                               struct writer *writer)
{
	const struct demands *demands = deployment->plan->study->demands;
	const struct demand *demand = &demands->list[junction->demand];
	const struct wiring *wiring = &deployment->wiring;

	for (uint32_t i = 0; replicates(junction) && i < junction->n_branches; i++) {
		const struct branch *branch = &junction->branches[i];

		write_lsp_name(writer, "  ", demands, junction, i);
		write_branch(writer, wiring, branch);
		if (demand->rate_bps > 0)
			field_rate(writer, ", bandwidth: ", demand->rate_bps);
		writer_format(writer, "}  # %s, to %s\n", demand->name,
		              wiring->nodes[wiring->network->graph.links[branch->link].to].name);
	}
}

static void write_replicate(struct writer *writer, const struct demands *demands,
                            const struct junction *junction)
{
	for (uint32_t i = 0; i < junction->n_branches; i++)
		write_lsp_name(writer, i ? ", " : "replicate: [", demands, junction, i);
	writer_text(writer, "]");
}

void deployment_write_junction(const struct deployment *deployment, const struct junction *junction,
                               struct writer *writer)
{
	const struct demands *demands = deployment->plan->study->demands;

	if (!junction->label)
		return;
	writer_format(writer, "  %u", junction->label);
	if (replicates(junction)) {
		writer_text(writer, ": {");
		write_replicate(writer, demands, junction);
		writer_text(writer, junction->is_tail ? ", lookup: true" : "");
	} else if (junction->is_tail) {
		writer_text(writer, ": {lookup: true");
	} else {
		write_branch(writer, &deployment->wiring, junction->branches);
	}
	writer_format(writer, "}  # %s\n", demands->list[junction->demand].name);
}

void deployment_write_channels(const struct deployment *deployment, uint32_t node,
                               struct writer *writer)
{
	const struct demands *demands = deployment->plan->study->demands;
	const struct deployed_router *router = &deployment->routers[node];
	const char *edge = deployment->wiring.nodes[node].edge_port, *heading = "\nchannels:\n";

	for (uint32_t i = 0; i < router->n_junctions; i++) {
		const struct junction *junction = &router->junctions[i];
		const struct ip_channel *channel =
			&demands_tree(demands, junction->demand)->channel;

		if (junction->label && !junction->is_tail)
			continue;
		writer_text(writer, heading);
		heading = "";
		field_address(writer, "  - {source: ", &channel->source);
		field_address(writer, ", group: ", &channel->group);
		field_name(writer, junction->is_tail ? ", ports: " : ", from: ", edge);
		if (!junction->is_tail) {
			writer_text(writer, ", ");
			write_replicate(writer, demands, junction);
		}
		writer_format(writer, "}  # %s\n", demands->list[junction->demand].name);
	}
}
