/*
 * One run of `shunt doctor`: a machine, perhaps a configuration for it, and what was found.
 */
#ifndef SHUNT_CONTROL_CLI_DOCTOR_CHECKUP_H
#define SHUNT_CONTROL_CLI_DOCTOR_CHECKUP_H

#include <jansson.h>

#include "config/router.h"
#include "control/cli/doctor/machine.h"

enum verdict {
	VERDICT_OK,
	VERDICT_NOTE,
	VERDICT_WARNING, /* it would run, but slowly or at a risk */
	VERDICT_PROBLEM, /* it would not start, or the machine would be cut off */
	VERDICT_COUNT
};

struct checkup {
	const struct machine *machine;
	const struct router_config *config; /* or NULL */
	const char *subject;                /* of the check that is running */
	json_t *findings;
	unsigned counts[VERDICT_COUNT];
	bool out_of_memory;
};

void checkup_say(struct checkup *checkup, enum verdict verdict, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Gives the last finding a line of shell, for root, that mends it. */
void checkup_fix(struct checkup *checkup, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* The same, for kernel options. `name` tells apart the files that hold them. */
void checkup_fix_at_boot(struct checkup *checkup, const char *name, const char *options);

/* The NIC of the configuration's port with that index; or NULL. */
const struct nic *checkup_port_nic(const struct checkup *checkup, uint32_t port);
/* Whether the configuration names a PCI device; without one, whether there is any NIC. */
bool checkup_wants_nics(const struct checkup *checkup);

void check_cpu(struct checkup *checkup);
void check_huge_pages(struct checkup *checkup);
void check_iommu(struct checkup *checkup);
void check_default_route(struct checkup *checkup);
void check_drivers(struct checkup *checkup);
void check_numa(struct checkup *checkup);
void check_cores(struct checkup *checkup);

#endif
