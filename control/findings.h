/*
 * A report's errors and warnings as JSON, for both programs. Any thread may call.
 */
#ifndef SHUNT_CONTROL_FINDINGS_H
#define SHUNT_CONTROL_FINDINGS_H

#include <jansson.h>

#include "config/report.h"

/* Sets `errors`, `error_count`, `warnings` and `warning_count`. Not 0 if memory is short. */
int findings_to_json(json_t *object, const struct report *report);

#endif
