/*
 * The FECs that the router has a label for, whether configured or learned. For the control thread
 * alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_LABELED_FECS_H
#define SHUNT_CONTROL_LSP_PING_LABELED_FECS_H

#include "config/store/intern.h"
#include "control/router.h"

struct labeled_fecs {
	const struct router *router;
	struct intern_table configured; /* the prefixes that configured labels name */
};

int labeled_fecs_init(struct labeled_fecs *fecs, const struct router *router);
/* The same by the label, for a configuration that is not yet in force. */
int labeled_fecs_add(struct labeled_fecs *fecs, const struct router_config *config,
                     uint32_t label_index);
void labeled_fecs_release(struct labeled_fecs *fecs);

/* Whether any label here stands for it. */
bool labeled_fecs_has_label(const struct labeled_fecs *fecs, const struct ip_prefix *prefix);

#endif
