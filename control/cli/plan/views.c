#include "control/cli/plan/views.h"

#include <math.h>
#include <string.h>

#include "config/units.h"

#define NOT_IN_TABLE (1u << FORMAT_TABLE)
#define NOT_IN_JSON (1u << FORMAT_JSON)

static const char *link_name(const struct plan *plan, uint32_t link)
{
	return link == LB_NONE ? NULL : plan->study->network->links[link].name;
}

static union cell *put_ends(const struct plan *plan, uint32_t from, uint32_t to, union cell *cell)
{
	cell++->text = plan->study->network->nodes[from].name;
	cell++->text = to == LB_NONE ? NULL : plan->study->network->nodes[to].name;
	return cell;
}

static union cell *put_demand(const struct plan *plan, uint32_t index, uint32_t to,
                              union cell *cell)
{
	const struct demand *demand = &plan->study->demands->list[index];

	cell++->text = demand->name;
	return put_ends(plan, demand->from, to, cell);
}

static union cell *put_link(const struct plan *plan, uint32_t index, union cell *cell)
{
	const struct lb_link *link = &plan->study->network->graph.links[index];

	cell++->text = link_name(plan, index);
	return put_ends(plan, link->from, link->to, cell);
}

static uint32_t count_summary(const struct plan *plan)
{
	(void)plan;
	return 1;
}

static void fill_summary(const struct plan *plan, uint32_t row, union cell *cell)
{
	(void)row;
	cell++->number = plan->max_utilization;
	cell++->number = plan->lower_bound;
	cell++->text = link_name(plan, plan->busiest);
	cell++->number = plan->n_lsps + plan->n_trees;
	cell++->number = plan->mean_hops;
	cell++->number = plan->carried_bps;
	cell++->number = plan->n_rejections;
	cell++->number = plan->rejected_bps;
	cell++->number = plan->rounds;
	cell->number = plan->cost_bps;
}

const struct view view_summary = {
	"summary",
	"Summary",
	{
		{"max_utilization", CELL_FRACTION, 0},
		{"lower_bound", CELL_FRACTION, 0},
		{"busiest", CELL_TEXT, 0},
		{"lsp_count", CELL_COUNT, 0},
		{"mean_hops", CELL_NUMBER, 0},
		{"carried", CELL_RATE, 0},
		{"rejected_count", CELL_COUNT, 0},
		{"lost", CELL_RATE, 0},
		{"rounds", CELL_COUNT, 0},
		{"cost", CELL_RATE, 0},
	},
	count_summary,
	fill_summary,
};

static uint32_t count_lsps(const struct plan *plan)
{
	return plan->n_lsps;
}

static void fill_lsp(const struct plan *plan, uint32_t row, union cell *cell)
{
	const struct plan_lsp *lsp = &plan->lsps[row];

	cell = put_demand(plan, lsp->demand, plan->study->demands->list[lsp->demand].to, cell);
	cell++->number = lsp->rate_bps;
	cell++->number = lsp->reserved_bps;
	cell++->text = lsp->as_ip ? "ip" : NULL;
	cell++->path = &lsp->path;
	cell->path = &lsp->path;
}

const struct view view_lsps = {
	"lsps",
	"LSPs",
	{
		{"demand", CELL_TEXT, 0},
		{"from", CELL_TEXT, NOT_IN_TABLE},
		{"to", CELL_TEXT, NOT_IN_TABLE},
		{"bandwidth", CELL_RATE, 0},
		{"reserved", CELL_RATE, 0},
		{"forwarding", CELL_TEXT, 0},
		{"path", CELL_NODES, NOT_IN_JSON},
		{"links", CELL_LINKS, NOT_IN_TABLE},
	},
	count_lsps,
	fill_lsp,
};

static uint32_t count_tails(const struct plan *plan)
{
	return plan->n_tails;
}

static void fill_tail(const struct plan *plan, uint32_t row, union cell *cell)
{
	static char source[IP_TEXT_SIZE], group[IP_TEXT_SIZE];
	const struct plan_tail *tail = &plan->tails[row];
	const struct demands *demands = plan->study->demands;
	const struct ip_channel *channel = &demands_tree(demands, tail->demand)->channel;

	cell = put_demand(plan, tail->demand, tail->node, cell);
	cell++->number = demands->list[tail->demand].rate_bps;
	cell++->text = ip_address_format(&channel->source, source);
	cell++->text = ip_address_format(&channel->group, group);
	cell++->path = &tail->path;
	cell->path = &tail->path;
}

const struct view view_trees = {
	"trees",
	"Trees",
	{
		{"demand", CELL_TEXT, 0},
		{"from", CELL_TEXT, NOT_IN_TABLE},
		{"to", CELL_TEXT, NOT_IN_TABLE},
		{"bandwidth", CELL_RATE, 0},
		{"source", CELL_TEXT, 0},
		{"group", CELL_TEXT, 0},
		{"path", CELL_NODES, NOT_IN_JSON},
		{"links", CELL_LINKS, NOT_IN_TABLE},
	},
	count_tails,
	fill_tail,
};

static uint32_t count_links(const struct plan *plan)
{
	return plan->study->network->graph.n_links;
}

static void fill_link(const struct plan *plan, uint32_t link, union cell *cell)
{
	const struct plan_study *study = plan->study;

	cell = put_link(plan, link, cell);
	cell++->number = study->network->graph.links[link].capacity_bps;
	cell++->number = plan->load_bps[link];
	cell++->number = plan_utilization(plan, link);
	cell++->number = plan->reserved_bps ? plan->reserved_bps[link] : NAN;
	cell++->number = plan->prices ? plan->prices[link] : NAN;
	cell->text = study->failed[link] ? "failed" : study->avoided[link] ? "avoided" : NULL;
}

const struct view view_links = {
	"links",
	"Links",
	{
		{"link", CELL_TEXT, 0},
		{"from", CELL_TEXT, 0},
		{"to", CELL_TEXT, 0},
		{"capacity", CELL_RATE, 0},
		{"load", CELL_RATE, 0},
		{"utilization", CELL_FRACTION, 0},
		{"reserved", CELL_RATE, 0},
		{"price", CELL_NUMBER, NOT_IN_TABLE},
		{"state", CELL_TEXT, 0},
	},
	count_links,
	fill_link,
};

static uint32_t count_rejections(const struct plan *plan)
{
	return plan->n_rejections;
}

static void fill_rejection(const struct plan *plan, uint32_t row, union cell *cell)
{
	const struct plan_rejection *rejection = &plan->rejections[row];
	const struct demand *demands = plan->study->demands->list;

	cell = put_demand(plan, rejection->demand, rejection->to, cell);
	cell++->number = demands[rejection->demand].rate_bps;
	cell++->text = rejection->reason;
	cell++->text = link_name(plan, rejection->bottleneck);
	cell++->number = rejection->bottleneck == LB_NONE ? NAN : rejection->available_bps;
	cell->text =
		rejection->preempted_by == LB_NONE ? NULL : demands[rejection->preempted_by].name;
}

const struct view view_rejections = {
	"rejections",
	"Rejections",
	{
		{"demand", CELL_TEXT, 0},
		{"from", CELL_TEXT, 0},
		{"to", CELL_TEXT, 0},
		{"bandwidth", CELL_RATE, 0},
		{"reason", CELL_TEXT, 0},
		{"bottleneck", CELL_TEXT, 0},
		{"available", CELL_RATE, 0},
		{"preempted_by", CELL_TEXT, 0},
	},
	count_rejections,
	fill_rejection,
};

static uint32_t count_failures(const struct plan *plan)
{
	return plan->n_failures;
}

static void fill_failure(const struct plan *plan, uint32_t row, union cell *cell)
{
	const struct plan_failure *failure = &plan->failures[row];

	cell = put_link(plan, failure->link, cell);
	cell++->number = failure->max_utilization;
	cell++->text = link_name(plan, failure->busiest);
	cell++->number = failure->n_rejected;
	cell->number = failure->rejected_bps;
}

const struct view view_failures = {
	"failures",
	"Failures",
	{
		{"link", CELL_TEXT, 0},
		{"from", CELL_TEXT, 0},
		{"to", CELL_TEXT, 0},
		{"max_utilization", CELL_FRACTION, 0},
		{"busiest", CELL_TEXT, 0},
		{"rejected_count", CELL_COUNT, 0},
		{"lost", CELL_RATE, 0},
	},
	count_failures,
	fill_failure,
};

const struct view *const views[] = {
	&view_summary, &view_lsps, &view_trees, &view_links, &view_rejections, &view_failures, NULL,
};

const char *view_node_name(const struct network *network, const struct lb_path *path,
                           uint32_t n_hops)
{
	const struct lb_link *links = network->graph.links;

	return network
	        ->nodes[n_hops ? links[path->links[n_hops - 1]].to : links[path->links[0]].from]
	        .name;
}

const char *view_unit(const struct plan_study *study)
{
	static char text[RATE_TEXT_SIZE];

	return strchr(rate_format(study->demands->unit_bps, text), ' ') + 1;
}
