#include "control/ports/cores.h"

#include <errno.h>
#include <unistd.h>

#include "control/log.h"

/* By trying it, since a core that is isolated is missing from the mask that a process starts with.
 */
static int pin(const struct router_config *config, const char *key, uint32_t core,
               const cpu_set_t *initial, cpu_set_t *set)
{
	CPU_ZERO(set);
	CPU_SET(core, set);
	if (sched_setaffinity(0, sizeof(*set), set) == 0)
		return sched_setaffinity(0, sizeof(*initial), initial) == 0 ? 0 : -errno;
	log_error("%s: `%s` names core %u, which this process may not use; the machine has %ld, "
	          "counted from 0",
	          config->path, key, core, sysconf(_SC_NPROCESSORS_ONLN));
	return -EINVAL;
}

int cores_plan(const struct router_config *config, struct cores *cores)
{
	cpu_set_t initial;
	int error = sched_getaffinity(0, sizeof(initial), &initial) == 0 ? 0 : -errno;

	cores->n_workers = config->n_worker_cores ?: 1;
	cores->workers[0] = cores->control = initial;
	for (uint32_t i = 0; !error && i < config->n_worker_cores; i++) {
		error = pin(config, "workers", config->worker_cores[i], &initial,
		            &cores->workers[i]);
		CPU_CLR(config->worker_cores[i], &cores->control);
	}
	if (CPU_COUNT(&cores->control) == 0)
		cores->control = initial;
	if (!error && config->control_core != CONFIG_NONE)
		error = pin(config, "control", config->control_core, &initial, &cores->control);
	return error;
}
