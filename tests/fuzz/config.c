/*
 * A router's configuration. One that is accepted prints as a text that means the same.
 */
#include <stdlib.h>
#include <string.h>

#include "config/bundle.h"
#include "config/router/diff.h"
#include "tests/fuzz/support.h"

/* The bundle keeps the text from naming any other file than these. */
static int read_text(const void *text, size_t size, FILE *complaints, struct router_config **config)
{
	struct bundle bundle = {0};
	struct report report = {.bundle = &bundle};
	const struct bundle_file *named;
	struct bundle_file *file;

	REQUIRE(bundle_add(&bundle, "input", "input", false, &file) == 0);
	REQUIRE(size == 0 || bundle_append(file, text, size) == 0);
	REQUIRE(bundle_fetch(&bundle, "network.yaml", &named) == 0);
	REQUIRE(bundle_fetch(&bundle, "shunt.key", &named) == 0);
	bundle.sealed = true;
	for (uint32_t i = 1; i < bundle.n_files; i++) { /* they are printed by that name */
		free(bundle.files[i].absolute);
		bundle.files[i].absolute = strdup(bundle.files[i].path);
	}

	const int error = router_config_read("input", &report, config);

	if (complaints)
		report_print(&report, complaints);
	report_release(&report);
	bundle_release(&bundle);
	return error;
}

static void require_round_trip(const struct router_config *config)
{
	struct router_config *again;
	struct config_diff diff;
	char *text;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	REQUIRE(router_config_print(config, stream) == 0 && fclose(stream) == 0);
	if (read_text(text, size, NULL, &again) != 0) {
		printf("%s", text);
		REQUIRE(read_text(text, size, stdout, &again) == 0);
	}
	REQUIRE(router_config_diff(config, again, 1, &diff) == 0);
	if (diff.n_sections > 0)
		printf("%s: %s became %s\n", diff.sections->name, diff.sections->entries->old,
		       diff.sections->entries->new);
	REQUIRE(diff.n_sections == 0);
	config_diff_release(&diff);
	router_config_free(again);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct router_config *config = NULL;
	struct complaints complaints;

	complaints_open(&complaints);
	complaints_close(&complaints, read_text(data, size, complaints.stream, &config));
	if (config)
		require_round_trip(config);
	router_config_free(config);
	return 0;
}
