/*
 * Turns FRR's tables into learned labels and labeled routes. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_FRR_INSTALL_H
#define SHUNT_CONTROL_FRR_INSTALL_H

#include "control/frr/answers.h"
#include "control/host/host.h"

struct installer {
	struct router *router;
	const struct host *host;
	bool holding; /* neighbors may still use the labels from before a restart */
	const struct frr_records *adjacencies;
	const struct frr_records *former_bindings; /* of the round before */
};

/* These only set entries, and withdraw none. Each returns how many it could not set. */
uint32_t install_sr(const struct installer *installer, const struct frr_records *sids);
uint32_t install_ldp(const struct installer *installer, const struct frr_records *bindings);
/* It builds on what the other two have set. */
uint32_t install_recursive(const struct installer *installer, const struct frr_records *routes);

#endif
