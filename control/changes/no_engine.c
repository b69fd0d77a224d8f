/*
 * Refuses every change that gets as far as the router.
 */
#include "control/apply/apply.h"

int apply_vet(const struct router_config *running, struct router_config *next,
              struct report *report)
{
	(void)running, (void)next, (void)report;
	return 0;
}

int apply_start(struct daemon *daemon, const struct router_config *next, apply_done_fn *done,
                void *context)
{
	(void)daemon, (void)next, (void)done, (void)context;
	return -ENOSYS;
}
