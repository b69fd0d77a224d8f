/*
 * The verbs of `shunt lab`. Each returns an exit status.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_VERBS_H
#define SHUNT_CONTROL_CLI_LAB_VERBS_H

#include "control/cli/lab/options.h"

typedef int verb_action(const char *verb, struct lab_options *options);

/* These make a lab. */
verb_action verb_run, verb_up;

/* These ask one. For an event, the verb is its kind. */
verb_action verb_down, verb_enter, verb_event, verb_list, verb_status, verb_watch;

#endif
