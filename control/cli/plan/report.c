/*
 * --report: plans as one HTML page. A single plan is set beside what an IGP would do.
 */
#include <stdlib.h>
#include <string.h>

#include "control/cli/plan/digest.h"
#include "control/cli/plan/output.h"
#include "control/cli/report/page.h"

enum {
	MAX_ROWS = 40
};

struct gatherer {
	struct page *page;
	char *title, *fields;
	json_t *rows;
};

static void forget_table(struct gatherer *gatherer)
{
	free(gatherer->title);
	free(gatherer->fields);
	json_decref(gatherer->rows);
}

static int begin_table(void *context, const char *title, const char *fields)
{
	struct gatherer *gatherer = context;

	forget_table(gatherer);
	*gatherer = (struct gatherer){gatherer->page, strdup(title), strdup(fields), json_array()};
	return gatherer->title && gatherer->fields && gatherer->rows ? 0 : -ENOMEM;
}

static int add_row(void *context, json_t *row)
{
	return json_array_append(((struct gatherer *)context)->rows, row) < 0 ? -ENOMEM : 0;
}

static int end_table(void *context, uint32_t n_left_out, const char *name)
{
	struct gatherer *gatherer = context;

	page_table(gatherer->page, gatherer->title, gatherer->fields, gatherer->rows);
	if (n_left_out > 0)
		page_paragraph(gatherer->page, "There are %u more, which --show %s lists.",
		               n_left_out, name);
	return 0;
}

/* With `paired`, the plans are the baseline and the one that was asked for. */
static int draw(struct page *page, const struct plan *plans, uint32_t n_plans, bool paired)
{
	const struct plan_study *study = plans->study;
	size_t n_links = study->network->graph.n_links;
	double *utilization = calloc(n_plans * n_links + 1, sizeof(*utilization));
	struct page_map maps[PLAN_MAX_ALGORITHMS];
	struct phrase titles[PLAN_MAX_ALGORITHMS];

	if (!utilization)
		return -ENOMEM;
	for (uint32_t i = 0; i < n_plans; i++) {
		snprintf(titles[i].text, sizeof(titles[i].text), "%s%s",
		         !paired  ? ""
		         : i == 0 ? "Before: "
		                  : "After: ",
		         plans[i].algorithm->name);
		maps[i] = (struct page_map){.title = titles[i].text,
		                            .utilization = utilization + i * n_links,
		                            .failed = study->failed};
		for (uint32_t link = 0; link < n_links; link++)
			utilization[i * n_links + link] = plan_utilization(&plans[i], link);
	}
	page_maps(page, study->network, maps, n_plans);
	page_loads(page, study->network, maps, n_plans);
	free(utilization);
	return 0;
}

static void introduce(struct page *page, const struct plan_study *study)
{
	const struct plan_options *options = study->options;

	page_paragraph(page, "%s has %u nodes and %u one-way links. %s has %u demands.",
	               basename(options->network), study->network->graph.n_nodes,
	               study->network->graph.n_links, basename(options->demands),
	               demands_count(study->demands));
	if (options->scale != 1)
		page_paragraph(page, "Every demand is multiplied by %g.", options->scale);
	for (uint32_t i = 0; i < options->fail.count; i++)
		page_paragraph(page, "%s has failed.", options->fail.words[i]);
	for (uint32_t i = 0; i < options->avoid.count; i++)
		page_paragraph(page, "%s is avoided.", options->avoid.words[i]);
}

static void compare(struct page *page, const struct plan *before, const struct plan *after)
{
	char rejections[64] = "rejects no demand";

	if (after->n_rejections > 0)
		snprintf(rejections, sizeof(rejections), "rejects %u of the %u demands",
		         after->n_rejections, demands_count(after->study->demands));
	page_headline(page,
	              "The busiest link is at %.1f%% with %s, against %.1f%% with the IGP's "
	              "shortest paths. The plan %s.",
	              100 * after->max_utilization, after->algorithm->name,
	              100 * before->max_utilization, rejections);
}

/* `drawn` are the plans, after the baseline if there is one. */
static int fill(struct page *page, const struct plan *drawn, uint32_t n_drawn, uint32_t n_plans)
{
	struct gatherer gatherer = {.page = page};
	const struct digest_reader reader = {begin_table, add_row, end_table, &gatherer, MAX_ROWS};
	int status;

	introduce(page, drawn->study);
	if (n_drawn > n_plans)
		compare(page, &drawn[0], &drawn[1]);
	status = digest_view(&reader, drawn, n_drawn, &view_summary);
	if (status == 0)
		status = draw(page, drawn, n_drawn, n_drawn > n_plans);
	if (status == 0)
		status = digest_details(&reader, drawn + n_drawn - n_plans, n_plans);
	forget_table(&gatherer);
	return status;
}

static int fill_beside_ecmp(struct page *page, const struct plan *plan)
{
	struct plan pair[] = {{0}, *plan};
	struct plan_algorithm ecmp;
	int status;

	algorithm_find("ecmp", &ecmp);
	status = plan_make(&pair[0], plan->study, &ecmp, LB_NONE);
	if (status == 0)
		status = fill(page, pair, 2, 1);
	plan_release(&pair[0]);
	return status;
}

int plans_report(const struct plan *plans, uint32_t n_plans, const char *path)
{
	struct page *page = page_create("Traffic plan");
	int status = -ENOMEM;

	if (page)
		status = n_plans == 1 && plans->algorithm->family != &family_ecmp
		                 ? fill_beside_ecmp(page, plans)
		                 : fill(page, plans, n_plans, n_plans);
	if (status == 0)
		status = page_save(page, path);
	else
		fprintf(stderr, "%s: cannot be made: %s\n", path, strerror(-status));
	page_free(page);
	return status;
}
