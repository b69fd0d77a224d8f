/*
 * `fec`: what an LSP or a label leads to.
 */
#include "config/router/loader.h"

uint32_t fecs_read(struct loader *loader, const struct value *value)
{
	struct router_config *config = loader->config;
	struct fec fec, *added;

	if (!value)
		return 0;
	if (fec_parse(value->text, &fec) != 0) {
		value_refuse(loader->source, value, FEC_SYNTAX);
		return 0;
	}
	added = ARRAY_APPEND(config->fecs, config->n_fecs);
	if (!source_allocated(loader->source, added))
		return 0;
	*added = fec;
	return config->n_fecs;
}
