/*
 * The nodes, links and demands of a lab that a person's words stand for. Each function sets flags
 * in `chosen`, or is false and says why. Links are chosen in both directions.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_CHOICE_H
#define SHUNT_CONTROL_CLI_LAB_CHOICE_H

#include "control/cli/lab/blueprint.h"

bool choose_node(const struct blueprint *blueprint, const char *name, uint32_t *node,
                 struct phrase *why);

/* A link's name; or a node's, for all of its links; or "A-B", for all between two nodes. */
bool choose_links(const struct blueprint *blueprint, const char *words, bool *chosen,
                  struct phrase *why);

/* A demand's name; or "A-B", for all from one node to another, where either may be "*". */
bool choose_demands(const struct blueprint *blueprint, const char *words, bool *chosen,
                    struct phrase *why);

/* The link with the highest utilization, of those whose ends would still reach each other. */
bool choose_busiest(const struct blueprint *blueprint, const double *utilization,
                    const bool *failed, bool *chosen, struct phrase *why);

#endif
