/*
 * What the views of labels and of channels both say of a tree. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_API_VIEW_TREES_H
#define SHUNT_CONTROL_API_VIEW_TREES_H

#include "control/api/views.h"

/* `from` and `replicate`; and `ports` and `lookup` where it has them. Returns as with_field(). */
json_t *with_tree(json_t *row, const struct router_config *config, uint32_t tree);
/* `source` and `group`, likewise. */
json_t *with_channel(json_t *row, const struct ip_channel *addresses);

#endif
