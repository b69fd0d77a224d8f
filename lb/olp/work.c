#include "lb/olp/work.h"

#include <errno.h>
#include <math.h>

double lb_olp_link_free_bps(const struct lb_olp_work *work, uint32_t link)
{
	double capacity_bps = work->graph->links[link].capacity_bps;
	double free_bps = capacity_bps - work->plan->reserved_bps[link];

	return free_bps > capacity_bps * 1e-12 ? free_bps : 0;
}

double lb_olp_free_bps(const struct lb_olp_work *work, const struct lb_path *path)
{
	double free_bps = INFINITY;

	for (uint32_t i = 0; i < path->n_links; i++)
		free_bps = fmin(free_bps, lb_olp_link_free_bps(work, path->links[i]));
	return free_bps;
}

void lb_olp_reserve(struct lb_olp_work *work, const struct lb_path *path, double bps)
{
	for (uint32_t i = 0; i < path->n_links; i++) {
		double *reserved_bps = &work->plan->reserved_bps[path->links[i]];

		*reserved_bps = fmax(*reserved_bps + bps, 0);
	}
}

int lb_olp_add_piece(struct lb_olp_work *work, const struct lb_olp_piece *piece)
{
	struct lb_olp_plan *plan = work->plan;

	if (LB_RESERVE(plan->pieces, work->max_pieces, (size_t)plan->n_pieces + 1) < 0)
		return -ENOMEM;
	plan->pieces[plan->n_pieces++] = *piece;
	return 0;
}

int lb_olp_compare_pieces(const void *left, const void *right)
{
	const struct lb_olp_piece *a = left, *b = right;

	if (a->flow != b->flow)
		return a->flow < b->flow ? -1 : 1;
	return (a->route > b->route) - (a->route < b->route);
}
