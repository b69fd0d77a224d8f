/*
 * What holds for the router as a whole: `router`, `workers` and `control`.
 */
#include "config/router/loader.h"

enum {
	MAX_IDLE_SLEEP_US = 1000 * 1000
};

enum {
	NAME,
	ID,
	TTL_MODEL,
	PIPE_TTL,
	HASH_SEED,
	HASH_PAYLOAD,
	HASH_PORTS,
	IDLE_SLEEP,
	ACCEPT_ENTROPY,
	HOST_STACK,
	HOLD_TIME,
	MAX_HOLD_TIME,
	BYPASS,
	BYPASS_TC,
	CLASS_MODEL,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[NAME] = {.name = "name", .example = "pe1"},
	[ID] = {.name = "id", .example = "10.255.0.1"},
	[TTL_MODEL] = {.name = "ttl-model"},
	[PIPE_TTL] = {.name = "pipe-ttl"},
	[HASH_SEED] = {.name = "hash-seed"},
	[HASH_PAYLOAD] = {.name = "hash-payload"},
	[HASH_PORTS] = {.name = "hash-ports"},
	[IDLE_SLEEP] = {.name = "idle-sleep"},
	[ACCEPT_ENTROPY] = {.name = "accept-entropy"},
	[HOST_STACK] = {.name = "host-stack"},
	[HOLD_TIME] = {.name = "hold-time"},
	[MAX_HOLD_TIME] = {.name = "max-hold-time"},
	[BYPASS] = {.name = "bypass"},
	[BYPASS_TC] = {.name = "bypass-tc"},
	[CLASS_MODEL] = {.name = "class-model"},
};

static const char *const ttl_models[] = {
	[CONFIG_TTL_UNIFORM] = "uniform",
	[CONFIG_TTL_PIPE] = "pipe",
	[CONFIG_TTL_SHORT_PIPE] = "short-pipe",
	NULL,
};

const char *config_ttl_model_name(enum config_ttl_model model)
{
	return ttl_models[model];
}

bool settings_read_ttl_model(struct loader *loader, const struct value *value, uint32_t *model)
{
	return value_choice(loader->source, value, ttl_models, model);
}

static void read_hold_times(const struct source *source, const struct value **given,
                            struct router_config *config)
{
	value_duration(source, given[HOLD_TIME], 0, MAX_INTERVAL_US, &config->hold_time_us);
	if (config->max_hold_time_us < config->hold_time_us)
		config->max_hold_time_us = config->hold_time_us;
	value_duration(source, given[MAX_HOLD_TIME], config->hold_time_us, MAX_INTERVAL_US,
	               &config->max_hold_time_us);
}

void settings_read_router(void *context, const struct value *entry)
{
	static const struct key_table table = {"'router'", keys, N_KEYS};
	struct loader *loader = context;
	struct router_config *config = loader->config;
	const struct source *source = loader->source;
	const struct value *given[N_KEYS];
	const char *name;
	uint32_t number;

	keys_read(source, entry, &table, given);
	if (value_name(source, given[NAME], &name)) {
		config->name = loader_copy(loader, name);
		loader->name_line = given[NAME]->line;
	}
	if (value_ip(source, given[ID], &config->id))
		loader->id_line = given[ID]->line;
	if (settings_read_ttl_model(loader, given[TTL_MODEL], &number))
		config->ttl_model = number;
	if (value_uint(source, given[PIPE_TTL], 1, UINT8_MAX, &number))
		config->pipe_ttl = number;
	loader->has_hash_seed =
		value_uint64(source, given[HASH_SEED], 0, UINT64_MAX, &config->hash_seed);
	value_bool(source, given[HASH_PAYLOAD], &config->hash_payload);
	value_bool(source, given[HASH_PORTS], &config->hash_ports);
	value_bool(source, given[ACCEPT_ENTROPY], &config->accept_entropy);
	value_duration(source, given[IDLE_SLEEP], 0, MAX_IDLE_SLEEP_US, &config->idle_sleep_us);
	value_bool(source, given[HOST_STACK], &config->host_stack);
	value_bool(source, given[BYPASS], &config->bypass);
	classes_read_settings(loader, given[CLASS_MODEL], given[BYPASS_TC]);
	read_hold_times(source, given, config);
}

static void read_core(struct loader *loader, const struct value *value, const char *name,
                      uint32_t *core)
{
	struct value named = *value;

	named.name = name;
	value_uint(loader->source, &named, 0, CONFIG_MAX_CORE, core);
}

void settings_read_workers(void *context, const struct value *entry)
{
	struct loader *loader = context;
	struct router_config *config = loader->config;
	uint32_t count = value_count_items(entry);

	if (count > CONFIG_MAX_WORKERS) {
		source_error(loader->source, entry->line,
		             "%u workers are too many; the limit is %d", count, CONFIG_MAX_WORKERS);
		return;
	}
	config->worker_cores = loader_alloc(loader, count, sizeof(*config->worker_cores));
	if (!config->worker_cores)
		return;
	for (const struct value *item = value_first_item(entry); item;
	     item = value_next_item(entry, item))
		read_core(loader, item, "a worker's core",
		          &config->worker_cores[config->n_worker_cores++]);
}

void settings_read_control(void *context, const struct value *entry)
{
	struct loader *loader = context;

	if (entry->kind != VALUE_EMPTY)
		read_core(loader, entry, "the control core", &loader->config->control_core);
}

uint64_t settings_default_hash_seed(const struct ip_address *id)
{
	return intern_hash(id->bytes, sizeof(id->bytes));
}

void settings_finish(struct loader *loader)
{
	if (!loader->has_hash_seed)
		loader->config->hash_seed = settings_default_hash_seed(&loader->config->id);
}
