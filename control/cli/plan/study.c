#include "control/cli/plan/study.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/store/array.h"
#include "config/units.h"

#define UNIT_STEP 1000

static int mark_parts(const struct plan_study *study, const char *option,
                      const struct word_list *names, bool *links, bool *nodes)
{
	for (uint32_t i = 0; i < names->count; i++) {
		struct network_part part;
		int status = network_find_part(study->network, names->words[i], &part);

		if (status < 0) {
			fprintf(stderr, "shunt: %s: %s\n", option,
			        network_explain_part(study->network, names->words[i], status).text);
			return status;
		}
		network_mark_part(study->network, &part, links);
		if (nodes && part.node != LB_NONE)
			nodes[part.node] = true;
	}
	return 0;
}

static int set_rates(const struct plan_study *study)
{
	const struct plan_options *options = study->options;
	struct demands *demands = study->demands;

	if (options->slot >= demands->n_slots) {
		fprintf(stderr, "%s: there is no slot %u; the last is %u\n", options->demands,
		        options->slot, demands->n_slots - 1);
		return -ERANGE;
	}
	demands_select(demands, options->slot);
	for (uint32_t i = 0; i < demands_count(demands); i++)
		demands->list[i].rate_bps *= options->scale;
	return 0;
}

/* Bare numbers in one file and units in the other would make a plan that means nothing. */
static void warn_of_unlike_units(const struct plan_study *study)
{
	char demand[RATE_TEXT_SIZE], link[RATE_TEXT_SIZE];
	double largest_bps = 0, lower_bps;

	for (uint32_t i = 0; i < demands_count(study->demands); i++)
		largest_bps = fmax(largest_bps, study->demands->list[i].rate_bps);
	lower_bps = fmin(largest_bps, study->widest_bps);
	if (lower_bps > 0 && lower_bps < PLAN_LEAST_REAL_BPS &&
	    fmax(largest_bps, study->widest_bps) > UNIT_STEP * lower_bps)
		fprintf(stderr,
		        "shunt: warning: the largest demand is %s and the fastest link %s; "
		        "if a file's numbers lack their unit, add it\n",
		        rate_format(largest_bps, demand), rate_format(study->widest_bps, link));
}

static unsigned features_of(const struct demand_terms *terms)
{
	return (terms->max_hops || terms->max_delay_us > 0 || terms->n_avoid
	                ? FEATURE_OWN_CONSTRAINTS
	                : 0) |
	       (terms->max_paths ? FEATURE_OWN_MAX_PATHS : 0) |
	       (terms->hold_priority != DEMAND_WEAKEST_PRIORITY ? FEATURE_PRIORITIES : 0);
}

/* A plan that breaks a stated limit must not pass for one that keeps it. */
static void warn_of_ignored_terms(const struct plan_study *study)
{
	static const struct {
		enum feature feature;
		const char *text;
	} limits[] = {
		{FEATURE_PATH_BOUNDS, "--max-hops and --max-delay"},
		{FEATURE_MAX_PATHS, "--max-paths"},
		{FEATURE_OWN_CONSTRAINTS, "the demands' own avoid, max-hops and max-delay"},
		{FEATURE_OWN_MAX_PATHS, "the demands' own max-paths"},
		{FEATURE_PRIORITIES, "the demands' priorities"},
		{FEATURE_CLASS_SHARES, "the classes' max-share"},
	};
	const struct plan_options *options = study->options;
	unsigned wanted =
		options->features | (study->network->graph.max_shares ? FEATURE_CLASS_SHARES : 0);

	for (uint32_t i = 0; i < study->demands->n; i++)
		if (study->demands->list[i].terms != &demand_default_terms)
			wanted |= features_of(study->demands->list[i].terms);
	for (uint32_t i = 0; i < options->n_algorithms; i++)
		for (size_t j = 0; j < ARRAY_LENGTH(limits); j++)
			if (wanted & limits[j].feature & ~options->algorithms[i].features)
				fprintf(stderr, "shunt: warning: %s ignores %s\n",
				        options->algorithms[i].name, limits[j].text);
}

int plan_study_load(struct plan_study *study, const struct plan_options *options)
{
	const struct lb_graph *graph;
	int status;

	*study = (struct plan_study){.options = options};
	status = network_load_with(options->network, &options->defaults, stderr, &study->network);
	if (status == 0)
		status = demands_load(options->demands, study->network, stderr, &study->demands);
	if (status < 0)
		return status;
	graph = &study->network->graph;
	for (uint32_t i = 0; i < graph->n_links; i++)
		study->widest_bps = fmax(study->widest_bps, graph->links[i].capacity_bps);
	study->avoided = calloc(graph->n_links + 1, sizeof(bool));
	study->failed = calloc(graph->n_links + 1, sizeof(bool));
	study->failed_nodes = calloc(graph->n_nodes, sizeof(bool));
	if (!study->avoided || !study->failed || !study->failed_nodes) {
		fprintf(stderr, "shunt: %s\n", strerror(ENOMEM));
		return -ENOMEM;
	}
	status = mark_parts(study, "--avoid", &options->avoid, study->avoided, NULL);
	if (status == 0)
		status = mark_parts(study, "--fail", &options->fail, study->failed,
		                    study->failed_nodes);
	if (status == 0)
		status = set_rates(study);
	if (status < 0)
		return status;
	warn_of_unlike_units(study);
	warn_of_ignored_terms(study);
	return 0;
}

void plan_study_release(struct plan_study *study)
{
	free(study->avoided);
	free(study->failed);
	free(study->failed_nodes);
	demands_free(study->demands);
	network_free(study->network);
}
