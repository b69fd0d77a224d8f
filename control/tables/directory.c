#include "control/tables/directory.h"

#include <stdlib.h>
#include <string.h>

#include "config/store/intern.h"

/* The LSPs that the file names have the first places, and the groups the rest. */
struct directory {
	const struct router_config *config;
	uint32_t n_slots;
	uint32_t slots[]; /* a place plus one, or 0 */
};

struct directory *directory_create(const struct router_config *config)
{
	uint32_t n_slots = 1;

	while (n_slots < 2 * (config->n_named_lsps + config->n_groups))
		n_slots *= 2;

	struct directory *directory = calloc(1, sizeof(*directory) + n_slots * sizeof(uint32_t));

	if (directory) {
		directory->config = config;
		directory->n_slots = n_slots;
	}
	return directory;
}

void directory_free(struct directory *directory)
{
	free(directory);
}

static const char *name_at(const struct router_config *config, uint32_t place)
{
	return place < config->n_named_lsps ? config->lsps[place].name
	                                    : config->groups[place - config->n_named_lsps].name;
}

/* The one that holds the name, or the empty one where it belongs. */
static uint32_t find_slot(const struct directory *directory, bool of_lsp, const char *name)
{
	const struct router_config *config = directory->config;

	for (uint64_t i = intern_hash(name, strlen(name));; i++) {
		const uint32_t slot = i & (directory->n_slots - 1), held = directory->slots[slot];

		if (!held || ((held - 1 < config->n_named_lsps) == of_lsp &&
		              strcmp(name_at(config, held - 1), name) == 0))
			return slot;
	}
}

bool directory_fill(struct directory *directory, uint32_t place)
{
	const struct router_config *config = directory->config;

	if (place == config->n_named_lsps + config->n_groups)
		return false;

	const uint32_t slot =
		find_slot(directory, place < config->n_named_lsps, name_at(config, place));

	directory->slots[slot] = place + 1;
	return true;
}

uint32_t directory_find(const struct directory *directory, enum config_target_kind kind,
                        const char *name)
{
	const bool of_lsp = kind == CONFIG_TARGET_LSP;
	const uint32_t held = directory->slots[find_slot(directory, of_lsp, name)];

	if (!held)
		return CONFIG_NONE;
	return held - 1 - (of_lsp ? 0 : directory->config->n_named_lsps);
}
