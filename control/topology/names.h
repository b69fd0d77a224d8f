/*
 * Paths as people read them: "pe1 > p1 > pe2". One of several links between two nodes is named:
 * "pe1 > p1 (by north) > pe2".
 */
#ifndef SHUNT_CONTROL_TOPOLOGY_NAMES_H
#define SHUNT_CONTROL_TOPOLOGY_NAMES_H

#include "config/network.h"
#include "lb/paths.h"

enum {
	PATH_TEXT_SIZE = 1024
};

/* For a path of one link or more. Returns `text`, which is cut short if need be. */
const char *path_format(const struct network *network, const struct lb_path *path,
                        char text[PATH_TEXT_SIZE]);

#endif
