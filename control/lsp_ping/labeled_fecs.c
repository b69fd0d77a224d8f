#include "control/lsp_ping/labeled_fecs.h"

#include <errno.h>

#include "control/rib/rib.h"

int labeled_fecs_add(struct labeled_fecs *fecs, const struct router_config *config, uint32_t index)
{
	const struct fec *fec = router_config_fec(config, config->labels[index].fec);
	uint32_t number;
	int error =
		fec ? intern_add(&fecs->configured, &fec->prefix, sizeof(fec->prefix), &number) : 0;

	return error == -EEXIST ? 0 : error;
}

int labeled_fecs_init(struct labeled_fecs *fecs, const struct router *router)
{
	int error = 0;

	*fecs = (struct labeled_fecs){.router = router};
	for (uint32_t i = 0; !error && i < router->config->n_labels; i++)
		error = labeled_fecs_add(fecs, router->config, i);
	return error;
}

void labeled_fecs_release(struct labeled_fecs *fecs)
{
	intern_release(&fecs->configured);
}

bool labeled_fecs_has_label(const struct labeled_fecs *fecs, const struct ip_prefix *prefix)
{
	uint32_t number;

	return prefix->address.version &&
	       (intern_find(&fecs->configured, prefix, sizeof(*prefix), &number) == 0 ||
	        rib_has_binding(fecs->router, prefix));
}
