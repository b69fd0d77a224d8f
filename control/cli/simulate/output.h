/*
 * A finished experiment as a table, CSV, JSON or a page.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_OUTPUT_H
#define SHUNT_CONTROL_CLI_SIMULATE_OUTPUT_H

#include "control/cli/simulate/experiment.h"

/* Each returns 0 or a negative errno. */

/* To standard output, in the form that the settings ask for. */
int output_print(const struct experiment *experiment, bool json);
int output_print_json(const json_t *document);
int output_print_table(const char *fields, const json_t *rows);
int output_print_csv(const json_t *rows);

/* Says what went wrong. */
int output_save_page(const struct experiment *experiment, const char *path);

/* `results` holds objects with an "algorithm", and an array named `details` that the line follows.
 */
int output_draw(struct page *page, const json_t *results, const char *details,
                const struct curve *curve);

#endif
