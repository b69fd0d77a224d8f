/*
 * A configuration's LSPs and groups by name, in constant time each. It borrows the configuration.
 * One thread at a time may use it.
 */
#ifndef SHUNT_CONTROL_TABLES_DIRECTORY_H
#define SHUNT_CONTROL_TABLES_DIRECTORY_H

#include "config/router.h"

struct directory;

/* It is empty until it has been filled. NULL if there is no memory. */
struct directory *directory_create(const struct router_config *config);
void directory_free(struct directory *directory);

/* Takes a short step, numbered from 0. Returns false if none was left. */
bool directory_fill(struct directory *directory, uint32_t step);

/* Of a CONFIG_TARGET_LSP or a CONFIG_TARGET_GROUP: its index, or CONFIG_NONE. */
uint32_t directory_find(const struct directory *directory, enum config_target_kind kind,
                        const char *name);

#endif
