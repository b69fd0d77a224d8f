#include "control/replay/replay.h"

#include <errno.h>
#include <inttypes.h>

#include "control/lsp_ping/lsp_ping.h"
#include "control/ports/identity.h"
#include "control/replay/inputs.h"
#include "control/replay/outputs.h"
#include "control/replay/summary.h"
#include "control/router.h"
#include "control/tables/groups.h"
#include "control/te/placement.h"
#include "dataplane/offline.h"

int replay_create_router(const struct router_config *config, struct router **router)
{
	struct port_facts facts[CONFIG_MAX_PORTS];

	for (uint32_t i = 0; i < config->n_ports; i++)
		facts[i] = (struct port_facts){port_default_mac(config, i), config->ports[i].mtu,
		                               config->ports[i].mpls_mtu, true, 0};

	int error = router_create(config, facts, 1, NULL, router) ?: placement_go_alone(*router);

	while (!error && (error = groups_refresh(*router)) == -EAGAIN)
		error = 0;
	return error;
}

static int pump(struct inputs *inputs, struct offline *offline)
{
	struct input_frame frame;
	uint64_t n_cut = 0;
	int status;

	while ((status = inputs_next(inputs, &frame)) > 0) {
		if (frame.captured < frame.size) {
			offline_drop(offline, frame.port, frame.size, DROP_TRUNCATED);
			n_cut++;
		} else if (offline_receive(offline, frame.port, frame.bytes, frame.captured,
		                           frame.time_ns) != 0) {
			return -ENOMEM;
		}
	}
	offline_flush(offline);
	if (n_cut > 0)
		fprintf(stderr,
		        "shunt: warning: %" PRIu64 " frames were captured only in part, and "
		        "count as truncated; capture with a larger snapshot length\n",
		        n_cut);
	return status;
}

int replay_run(const struct router_config *config, const struct replay_options *options)
{
	struct inputs *inputs = NULL;
	struct outputs *outputs = NULL;
	struct router *router = NULL;
	struct lsp_ping *lsp_ping = NULL;
	struct offline *offline = NULL;
	int error = inputs_open(config, options->inputs, options->n_inputs, &inputs);

	if (!error)
		error = replay_create_router(config, &router);
	if (!error)
		error = lsp_ping_start(router, NULL, &lsp_ping);
	if (!error)
		error = outputs_open(config, options->folder, inputs, &outputs);
	if (!error)
		error = offline_create(router->dataplane, options->fast_path, outputs_write,
		                       outputs, &offline);
	if (!error)
		error = pump(inputs, offline);
	if (!error)
		error = outputs_commit(outputs);
	if (!error)
		error = summary_print(router, options->json);
	if (error == -ENOMEM)
		fputs("shunt: out of memory\n", stderr);

	offline_free(offline);
	outputs_close(outputs);
	lsp_ping_free(lsp_ping);
	router_free(router);
	inputs_close(inputs);
	return error;
}
