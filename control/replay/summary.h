/*
 * The totals at the end of a replay, on standard output.
 */
#ifndef SHUNT_CONTROL_REPLAY_SUMMARY_H
#define SHUNT_CONTROL_REPLAY_SUMMARY_H

#include "control/router.h"

int summary_print(const struct router *router, bool as_json);

#endif
