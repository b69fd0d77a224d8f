#include "control/cli/simulate/papers/papers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/suggest.h"
#include "control/cli/command.h"
#include "control/cli/simulate/output.h"
#include "control/cli/simulate/papers/lab.h"

#define CLAIM_FIELDS "claim verdict measured"
#define SCORE_FIELDS "name claims_that_hold ties claims_that_fail"

static const struct paper *const papers[] = {
	&paper_kaur_devane, &paper_dylba,       &paper_murugesan,
	&paper_krachodnok,  &paper_delay_bound, &paper_olp,
};

enum {
	N_PAPERS = sizeof(papers) / sizeof(papers[0]),
	TEXT_WIDTH = 100,
};

static void print_wrapped(const char *text)
{
	while (strlen(text) > TEXT_WIDTH && memchr(text, ' ', TEXT_WIDTH)) {
		const char *end = memrchr(text, ' ', TEXT_WIDTH);

		printf("%.*s\n", (int)(end - text), text);
		text = end + 1;
	}
	puts(text);
}

static int print_text(const char *introduction, const json_t *findings)
{
	int error = 0;

	print_wrapped(introduction);
	for (size_t i = 0; error == 0 && i < json_array_size(findings); i++) {
		const json_t *finding = json_array_get(findings, i);

		putchar('\n');
		print_wrapped(json_string_value(json_object_get(finding, "source")));
		print_wrapped(json_string_value(json_object_get(finding, "setup")));
		putchar('\n');
		error = output_print_table(CLAIM_FIELDS, json_object_get(finding, "claims"));
	}
	return error;
}

static json_t *examine(struct lab *lab, const struct paper *paper, struct page *sections)
{
	lab->paper = paper;
	lab->n_experiments = 0;
	memset(lab->n_verdicts, 0, sizeof(lab->n_verdicts));
	lab->claims = json_array();
	lab->charts = json_array();
	paper->run(lab);
	json_array_clear(lab->kept);

	page_heading(sections, paper->name);
	page_paragraph(sections, "%s.", paper->source);
	page_paragraph(sections, "%s", paper->setup);
	page_table(sections, "Claims", CLAIM_FIELDS, lab->claims);
	page_add_draft(sections, lab->drawings);
	return json_pack("{s:s, s:s, s:s, s:i, s:i, s:i, s:o, s:o}", "name", paper->name, "source",
	                 paper->source, "setup", paper->setup, "claims_that_hold",
	                 lab->n_verdicts[VERDICT_HOLDS], "ties", lab->n_verdicts[VERDICT_TIE],
	                 "claims_that_fail", lab->n_verdicts[VERDICT_FAILS], "claims", lab->claims,
	                 "charts", lab->charts);
}

/* The page gets the score, and then a section for each paper. */
static void examine_all(struct lab *lab, const char *only, json_t *findings, struct page *page)
{
	struct page *sections = page_create_draft();
	double weight = only ? 1 : 1.0 / N_PAPERS;

	lab_check(lab, sections ? 0 : -ENOMEM);
	for (size_t i = 0; !lab->failed && i < N_PAPERS; i++) {
		if (only && strcmp(only, papers[i]->name) != 0)
			continue;
		progress_task(lab->progress, papers[i]->name,
		              weight * (double)json_array_size(findings), weight);
		lab_check(lab, json_array_append_new(findings, examine(lab, papers[i], sections)));
	}
	progress_clear(lab->progress);
	if (!lab->failed) {
		page_table(page, "The score", SCORE_FIELDS, findings);
		page_add_draft(page, sections);
	}
	page_free(sections);
}

static void run_all(struct lab *lab, const struct settings *settings, bool json, struct page *page)
{
	char *file =
		settings->kl_network ? text_make_printable(basename(settings->kl_network)) : NULL;
	json_t *findings = json_array();
	json_t *document = json_pack("{s:s, s:I, s:s?, s:o}", "mode", "papers", "seed",
	                             (json_int_t)lab->seed, "kl_network", file, "papers", findings);
	char introduction[512];

	lab_check(lab, document && (file || !settings->kl_network) ? 0 : -ENOMEM);
	snprintf(introduction, sizeof(introduction),
	         "Seed %u. The KL network, that of Kar, Kodialam and Lakshman, is here %s%s. A "
	         "lead of half a point or less, or half a percent, is a tie; in CPU time, a "
	         "quarter.",
	         lab->seed, file ? "read from " : "a look-alike of our own", file ? file : "");
	page_paragraph(page, "%s", introduction);
	examine_all(lab, settings->paper, findings, page);
	if (!lab->failed)
		lab_check(lab,
		          json ? output_print_json(document) : print_text(introduction, findings));
	json_decref(document);
	free(file);
}

static int check_name(const char *name)
{
	struct suggestion suggestion = {.word = name};

	for (size_t i = 0; i < N_PAPERS; i++) {
		if (strcmp(papers[i]->name, name) == 0)
			return EXIT_SUCCESS;
		suggestion_consider(&suggestion, papers[i]->name);
	}
	return command_usage_error(&command_simulate, "--only cannot be %s: %s",
	                           text_quote(name).text,
	                           suggestion_phrase(&suggestion, "see the help").text);
}

int papers_run(const struct settings *settings, bool json)
{
	struct world kl = {0};

	if (settings->paper && check_name(settings->paper) != EXIT_SUCCESS)
		return EXIT_USAGE;
	if (world_make_kl(&kl, settings->kl_network) != 0)
		return EXIT_FAILURE;

	struct progress progress = progress_start();
	struct page *page = page_create("The papers' experiments, rerun");
	struct lab lab = {
		.seed = settings->seed,
		.kl = &kl,
		.progress = &progress,
		.drawings = page_create_draft(),
		.kept = json_array(),
	};

	lab_check(&lab, page && lab.drawings && lab.kept ? 0 : -ENOMEM);
	if (!lab.failed)
		run_all(&lab, settings, json, page);
	if (!lab.failed && settings->report)
		lab.failed = page_save(page, settings->report) != 0;
	page_free(page);
	page_free(lab.drawings);
	json_decref(lab.kept);
	return lab.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
