/*
 * The CPU, and whether the workers have cores to themselves, near their NICs.
 */
#include "config/store/array.h"
#include "control/cli/doctor/checkup.h"

enum {
	SUGGESTED_WORKERS = 2
};

/* The first of the wanted flags that is not among the CPU's; or NULL. */
static const char *missing_flag(const char *flags, const char *const *wanted)
{
	for (; *wanted; wanted++) {
		const size_t length = strlen(*wanted);
		const char *at = flags;

		while (*at && (strcspn(at, " ") != length || strncmp(at, *wanted, length) != 0))
			at = strchr(at, ' ') ? strchr(at, ' ') + 1 : "";
		if (!*at)
			return *wanted;
	}
	return NULL;
}

void check_cpu(struct checkup *checkup)
{
	static const char *const v2[] = {"ssse3", "sse4_1", "sse4_2", "popcnt", "cx16", NULL};
	static const char *const avx2[] = {"avx2", "bmi1", "bmi2", NULL};
	static const char advice[] = "in a virtual machine, pass the host's CPU through";
	const struct machine *machine = checkup->machine;
	char *flags = sysfs_field(machine->root, "proc/cpuinfo", "flags");
	const char *needed = missing_flag(flags ?: "", v2),
		   *wanted = missing_flag(flags ?: "", avx2);

	if (needed)
		checkup_say(checkup, VERDICT_PROBLEM, "it lacks %s, which the router needs; %s",
		            needed, advice);
	else if (wanted)
		checkup_say(checkup, VERDICT_NOTE,
		            "it lacks %s, so the baseline forwarding loop is used; %s", wanted,
		            advice);
	else
		checkup_say(checkup, VERDICT_OK, "it has AVX2, and cores %s",
		            cores_as_ranges(&machine->online).text);
	free(flags);
}

static cpu_set_t worker_cores(const struct checkup *checkup)
{
	cpu_set_t cores;

	CPU_ZERO(&cores);
	for (uint32_t i = 0; checkup->config && i < checkup->config->n_worker_cores; i++)
		CPU_SET(checkup->config->worker_cores[i], &cores);
	return cores;
}

static cpu_set_t without(cpu_set_t cores, const cpu_set_t *others)
{
	cpu_set_t both;

	CPU_AND(&both, &cores, others);
	CPU_XOR(&cores, &cores, &both);
	return cores;
}

static void check_port_node(struct checkup *checkup, const char *port, const struct nic *nic)
{
	cpu_set_t workers = worker_cores(checkup);

	CPU_AND(&workers, &workers, &checkup->machine->online);

	const cpu_set_t near = machine_node_cores(checkup->machine, nic->node);
	const cpu_set_t far = without(workers, &near);
	const cpu_set_t better =
		machine_suggest_cores(checkup->machine, nic->node, CPU_COUNT(&workers) ?: 1);

	if (CPU_EQUAL(&far, &workers))
		checkup_say(checkup, VERDICT_WARNING,
		            "port %s is on node %ld, and no worker is; try `workers: [%s]`", port,
		            nic->node, cores_as_list(&better).text);
	else if (CPU_COUNT(&far) > 0)
		checkup_say(checkup, VERDICT_NOTE,
		            "port %s is on node %ld, and the workers on cores %s are not", port,
		            nic->node, cores_as_ranges(&far).text);
	else
		checkup_say(checkup, VERDICT_OK, "port %s is on node %ld, with the workers", port,
		            nic->node);
}

void check_numa(struct checkup *checkup)
{
	const struct machine *machine = checkup->machine;
	const size_t before = json_array_size(checkup->findings);

	if (CPU_COUNT(&machine->nodes) < 2) {
		checkup_say(checkup, VERDICT_OK, "there is one node");
		return;
	}
	for (uint32_t i = 0; checkup->config && i < checkup->config->n_ports; i++) {
		const struct nic *nic = checkup_port_nic(checkup, i);

		if (nic && nic->node >= 0)
			check_port_node(checkup, checkup->config->ports[i].name, nic);
	}
	for (uint32_t i = 0; !checkup->config && i < machine->n_nics; i++) {
		const struct nic *nic = &machine->nics[i];
		const cpu_set_t near = machine_node_cores(machine, nic->node);

		if (nic->node >= 0 && !nic->uplink)
			checkup_say(checkup, VERDICT_NOTE, "%s is on node %ld, with cores %s",
			            nic->address.text, nic->node, cores_as_ranges(&near).text);
	}
	if (json_array_size(checkup->findings) == before)
		checkup_say(checkup, VERDICT_OK, "there are %d nodes, and no NIC to be near",
		            CPU_COUNT(&machine->nodes));
}

static cpu_set_t with_siblings(const struct machine *machine, const cpu_set_t *cores)
{
	cpu_set_t all = *cores;

	for (int core = 0; core < CPU_SETSIZE; core++) {
		if (!CPU_ISSET(core, cores))
			continue;

		const cpu_set_t siblings = machine_siblings(machine, core);

		CPU_OR(&all, &all, &siblings);
	}
	return all;
}

/* The kernel heeds one list, so the cores that are isolated already are named again. */
static void check_isolation(struct checkup *checkup, const cpu_set_t *cores, enum verdict verdict)
{
	const struct machine *machine = checkup->machine;
	cpu_set_t all = with_siblings(machine, cores);
	const cpu_set_t shared = without(all, &machine->isolated);
	char options[3 * sizeof(struct phrase) + 64];

	if (CPU_COUNT(&shared) == 0) {
		checkup_say(checkup, VERDICT_OK, "these are isolated: %s",
		            cores_as_ranges(&all).text);
		return;
	}
	CPU_OR(&all, &all, &machine->isolated);
	if (CPU_ISSET(0, &all)) {
		checkup_say(checkup, verdict, "a worker is on the first core, which Linux needs");
		return;
	}

	const struct phrase list = cores_as_ranges(&all);

	checkup_say(checkup, verdict, "these are not isolated, so other work may delay packets: %s",
	            cores_as_ranges(&shared).text);
	snprintf(options, sizeof(options), "isolcpus=%s nohz_full=%s rcu_nocbs=%s", list.text,
	         list.text, list.text);
	checkup_fix_at_boot(checkup, "cores", options);
}

static void check_core(struct checkup *checkup, int core, const cpu_set_t *workers)
{
	const struct phrase governor =
		sysfs_line(checkup->machine->root, SYS_CPU "/cpu%d/cpufreq/scaling_governor", core);
	const cpu_set_t siblings = machine_siblings(checkup->machine, core);
	const uint32_t control = checkup->config->control_core;

	for (int other = core + 1; other < CPU_SETSIZE; other++) {
		if (CPU_ISSET(other, &siblings) && CPU_ISSET(other, workers))
			checkup_say(
				checkup, VERDICT_WARNING,
				"%d and %d are threads of one core; give each worker a whole one",
				core, other);
	}
	if (control != CONFIG_NONE && CPU_ISSET(control, &siblings))
		checkup_say(checkup, VERDICT_WARNING,
		            "the worker on %d shares its core with `control`", core);
	if (governor.text[0] && strcmp(governor.text, "performance") != 0) {
		checkup_say(checkup, VERDICT_WARNING, "%d may be slowed down by the %s governor",
		            core, governor.text);
		checkup_fix(checkup,
		            "echo performance >/" SYS_CPU "/cpu%d/cpufreq/scaling_governor", core);
	}
}

/* Returns whether it is online. */
static bool check_online(struct checkup *checkup, const char *key, uint32_t core)
{
	const struct machine *machine = checkup->machine;

	if (CPU_ISSET(core, &machine->online))
		return true;
	checkup_say(checkup, VERDICT_PROBLEM, "`%s` names core %u, and those online are %s", key,
	            core, cores_as_ranges(&machine->online).text);
	if (sysfs_has(machine->root, SYS_CPU "/cpu%u/online", core))
		checkup_fix(checkup, "echo 1 >/" SYS_CPU "/cpu%u/online", core);
	return false;
}

static void check_unpinned(struct checkup *checkup, enum verdict verdict)
{
	const cpu_set_t suggested =
		machine_suggest_cores(checkup->machine, MACHINE_ANY_NODE, SUGGESTED_WORKERS);

	if (CPU_COUNT(&suggested) == 0)
		checkup_say(checkup, verdict,
		            "there is only one, which the router shares with Linux");
	else if (checkup->config)
		checkup_say(checkup, verdict, "the worker is not pinned; try `workers: [%s]`",
		            cores_as_list(&suggested).text);
	else
		check_isolation(checkup, &suggested, VERDICT_NOTE);
}

void check_cores(struct checkup *checkup)
{
	const struct router_config *config = checkup->config;
	const enum verdict verdict =
		config && checkup_wants_nics(checkup) ? VERDICT_WARNING : VERDICT_NOTE;
	const cpu_set_t workers = worker_cores(checkup);
	bool online = true;

	if (config && config->control_core != CONFIG_NONE)
		online = check_online(checkup, "control", config->control_core);
	if (!config || CPU_COUNT(&workers) == 0) {
		check_unpinned(checkup, verdict);
		return;
	}
	if ((uint32_t)CPU_COUNT(&workers) < config->n_worker_cores)
		checkup_say(checkup, VERDICT_WARNING, "`workers` names a core more than once");
	for (int core = 0; core < CPU_SETSIZE; core++) {
		if (!CPU_ISSET(core, &workers))
			continue;
		if (check_online(checkup, "workers", core))
			check_core(checkup, core, &workers);
		else
			online = false;
	}
	if (online)
		check_isolation(checkup, &workers, verdict);
}
