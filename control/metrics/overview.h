/*
 * What the metrics say of the router as a whole, as a view of one row.
 */
#ifndef SHUNT_CONTROL_METRICS_OVERVIEW_H
#define SHUNT_CONTROL_METRICS_OVERVIEW_H

#include "control/api/views.h"

json_t *view_overview(const struct daemon *daemon, struct page *page);

#endif
