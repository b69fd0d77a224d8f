/*
 * Learned entries as rows of the views of labels and routes. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_API_VIEW_LEARNED_H
#define SHUNT_CONTROL_API_VIEW_LEARNED_H

#include "control/api/views.h"
#include "control/rib/rib.h"

/* A JSON null stands for no row. */
json_t *learned_row(const struct router *router, const struct rib_entry *entry_or_null);

/* Says of a row that it is not in force, and which origin's is. */
json_t *with_loss(json_t *row, const char *winner);

#endif
