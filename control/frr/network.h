/*
 * Makes the links that FRR knows the topology in force. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_FRR_NETWORK_H
#define SHUNT_CONTROL_FRR_NETWORK_H

#include "control/frr/links.h"

/*
 * Its nodes are the links' ends and those that the configuration names, in the order of their ids,
 * which are also their names. After a failure the former topology is still in force.
 */
int network_adopt(struct router *router, const struct learned_links *links);

/* Installs the labels of this router's links that FRR has not repeated since the last mark. */
void network_keep_labels(struct router *router);

#endif
