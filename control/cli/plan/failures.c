/*
 * --fail-each: how an algorithm copes with the loss of each link in turn.
 */
#include <unistd.h>

#include "config/store/array.h"
#include "control/cli/plan/plan.h"

static int compare_failures(const void *left, const void *right)
{
	const struct plan_failure *a = left, *b = right;

	if (a->max_utilization != b->max_utilization)
		return a->max_utilization > b->max_utilization ? -1 : 1;
	return a->link < b->link ? -1 : 1;
}

static int try_failure(struct plan *plan, uint32_t link)
{
	struct plan_failure *failure = ARRAY_APPEND(plan->failures, plan->n_failures);
	struct plan without;
	int status;

	if (!failure)
		return -ENOMEM;
	status = plan_make(&without, plan->study, plan->algorithm, link);
	*failure = (struct plan_failure){.link = link,
	                                 .busiest = without.busiest,
	                                 .n_rejected = without.n_rejections,
	                                 .max_utilization = without.max_utilization,
	                                 .rejected_bps = without.rejected_bps};
	plan_release(&without);
	return status;
}

int plan_fail_each(struct plan *plan)
{
	const struct plan_study *study = plan->study;
	uint32_t n_links = study->network->graph.n_links;
	bool watched = isatty(STDERR_FILENO);
	int status = 0;

	for (uint32_t i = 0; i < n_links && status == 0; i++) {
		if (study->network->links[i].reverse < i || study->failed[i] || study->avoided[i])
			continue;
		if (watched)
			fprintf(stderr, "\r%s: failing each link, %u%%", plan->algorithm->name,
			        100 * i / n_links);
		status = try_failure(plan, i);
	}
	if (watched)
		fputs("\r\033[K", stderr);
	if (plan->n_failures > 0)
		qsort(plan->failures, plan->n_failures, sizeof(*plan->failures), compare_failures);
	return status;
}
