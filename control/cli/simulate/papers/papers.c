#include "control/cli/simulate/papers/papers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/suggest.h"
#include "control/cli/command.h"
#include "control/cli/simulate/output.h"
#include "control/cli/simulate/papers/lab.h"

#define CLAIM_FIELDS "claim verdict measured"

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

static json_t *examine(struct lab *lab, const struct paper *paper)
{
	lab->claims = json_array();
	lab->charts = json_array();
	page_heading(lab->page, paper->source);
	page_paragraph(lab->page, "%s", paper->setup);
	paper->run(lab);
	page_table(lab->page, "Claims", CLAIM_FIELDS, lab->claims);
	json_array_clear(lab->kept);
	return json_pack("{s:s, s:s, s:s, s:o, s:o}", "name", paper->name, "source", paper->source,
	                 "setup", paper->setup, "claims", lab->claims, "charts", lab->charts);
}

static void run_all(struct lab *lab, const struct settings *settings, bool json)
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
	page_paragraph(lab->page, "%s", introduction);
	for (size_t i = 0; !lab->failed && i < N_PAPERS; i++) {
		if (settings->paper && strcmp(settings->paper, papers[i]->name) != 0)
			continue;
		progress_task(lab->progress, papers[i]->name, (double)i / N_PAPERS, 1.0 / N_PAPERS);
		lab_check(lab, json_array_append_new(findings, examine(lab, papers[i])));
	}
	progress_clear(lab->progress);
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
	struct lab lab = {
		.seed = settings->seed,
		.kl = &kl,
		.progress = &progress,
		.page = page_create("The papers' experiments, rerun"),
		.kept = json_array(),
	};

	lab_check(&lab, lab.page && lab.kept ? 0 : -ENOMEM);
	if (!lab.failed)
		run_all(&lab, settings, json);
	if (!lab.failed && settings->report)
		lab.failed = page_save(lab.page, settings->report) != 0;
	page_free(lab.page);
	json_decref(lab.kept);
	return lab.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
