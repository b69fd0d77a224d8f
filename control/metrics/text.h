/*
 * Rows as metrics, in Prometheus's text format 0.0.4.
 */
#ifndef SHUNT_CONTROL_METRICS_TEXT_H
#define SHUNT_CONTROL_METRICS_TEXT_H

#include <stdio.h>

#include "control/metrics/families.h"

/* Writes each of the source's families, unless there are no rows. Errors are left in `out`. */
void metrics_write(FILE *out, const struct metric_source *source, const json_t *rows);

#endif
