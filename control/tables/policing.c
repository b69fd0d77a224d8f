#include "control/tables/policing.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "dataplane/totals.h"

/* Long enough that frames which were held up, here or upstream, do not pass for an excess. */
#define DEFAULT_BURST_S 0.1
#define LEAST_DEFAULT_BURST_BYTES 15000

/* It lasts as long as its LSP, so that counts do too, and no path is left with a stale number. */
struct policing {
	uint32_t policer;
	struct policer_drops before; /* that it had counted for other LSPs */
};

double policing_rate_bps(const struct router *router, uint32_t lsp)
{
	const struct config_lsp *config = &router->config->lsps[lsp];

	return config->target.kind == CONFIG_TARGET_COMPUTED ? router->lsps[lsp].reserved_bps
	                                                     : config->bandwidth_bps;
}

/* A bucket as deep as a bursty source's buffer loses what that buffer would. */
uint32_t policing_burst_bytes(const struct router *router, uint32_t lsp)
{
	const struct config_lsp *config = &router->config->lsps[lsp];
	const double bits = fmax(policing_rate_bps(router, lsp) * DEFAULT_BURST_S,
	                         config->bursty ? config->bursty->buffer_bits : 0);

	return config->burst_bytes
	               ?: (uint32_t)fmin(fmax(round(bits / 8), LEAST_DEFAULT_BURST_BYTES),
	                                 INT32_MAX);
}

static int begin(struct dataplane *dataplane, struct lsp *lsp)
{
	struct policing *policing = malloc(sizeof(*policing));
	int error = policing ? dataplane_add_policer(dataplane, &policing->policer) : -ENOMEM;

	if (error) {
		free(policing);
		return error;
	}
	policing->before = totals_policer(dataplane, policing->policer);
	lsp->policing = policing;
	return 0;
}

static void set_rate(struct router *router, uint32_t lsp)
{
	dataplane_set_policer(router->dataplane, router->lsps[lsp].policing->policer,
	                      policing_rate_bps(router, lsp), policing_burst_bytes(router, lsp));
}

int policing_publish(struct router *router, uint32_t index)
{
	const bool police = router->config->lsps[index].police;
	struct lsp *lsp = &router->lsps[index];
	int error = police && !lsp->policing ? begin(router->dataplane, lsp) : 0;

	if (!lsp->policing)
		return error;
	set_rate(router, index);
	for (const struct lsp_use *use = &lsp->direct; use; use = use->next)
		dataplane_police_path(router->dataplane, use->path,
		                      police ? lsp->policing->policer : 0);
	return 0;
}

void policing_set_reservation(struct router *router, uint32_t lsp, double bandwidth_bps)
{
	router->lsps[lsp].reserved_bps = bandwidth_bps;
	if (router->lsps[lsp].policing)
		set_rate(router, lsp);
}

/* If there is no memory to retire its number, that is merely never used again. */
void policing_forget(struct router *router, struct lsp *lsp)
{
	if (lsp->policing)
		dataplane_remove_policer(router->dataplane, lsp->policing->policer);
	free(lsp->policing);
	lsp->policing = NULL;
}

struct policer_drops policing_drops(const struct router *router, uint32_t lsp)
{
	const struct policing *policing = router->lsps[lsp].policing;

	if (!policing)
		return (struct policer_drops){0};

	struct policer_drops drops = totals_policer(router->dataplane, policing->policer);

	for (unsigned tc = 0; tc < CLASS_COUNT; tc++)
		drops.packets[tc] -= policing->before.packets[tc];
	drops.bytes -= policing->before.bytes;
	return drops;
}
