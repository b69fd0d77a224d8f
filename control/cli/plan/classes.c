/*
 * The demands' classes as routers hold them. A class is known by its class selector (RFC 2474),
 * and goes before those of a lower TC on every link.
 */
#include "config/shape.h"
#include "control/cli/plan/deployment.h"
#include "control/cli/plan/fields.h"

#define LEAST_SHAPED_BPS 64e3

static bool is_used(const struct deployment *deployment, uint32_t tc)
{
	return deployment->classes >> tc & 1;
}

static void write_name(struct writer *writer, const char *before,
                       const struct deployment *deployment, uint32_t tc)
{
	const char *name = deployment->wiring.network->classes[tc].name;

	if (name)
		field_name(writer, before, name);
	else
		writer_format(writer, "%stc%u", before, tc);
}

/* The TC that marks bypasses must be no class's. */
static void write_bypass_mark(const struct deployment *deployment, struct writer *writer)
{
	uint32_t tc = CONFIG_DEFAULT_BYPASS_TC;

	while (is_used(deployment, tc))
		tc++;
	if (tc == CONFIG_CLASS_COUNT)
		writer_text(writer, ", bypass: false");
	else if (tc != CONFIG_DEFAULT_BYPASS_TC)
		writer_format(writer, ", bypass-tc: %u", tc);
}

void deployment_write_identity(const struct deployment *deployment, uint32_t node,
                               struct writer *writer)
{
	field_name(writer, "router: {name: ", deployment->wiring.nodes[node].name);
	field_address(writer, ", id: ", &deployment->wiring.nodes[node].id);
	write_bypass_mark(deployment, writer);
	writer_text(writer, "}\nnetwork: network.yaml\n");
	writer_text(writer, deployment->classes ? "classes:\n" : "");
	for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++) {
		if (!is_used(deployment, tc))
			continue;
		write_name(writer, "  ", deployment, tc);
		writer_format(writer, ": {tc: %u, dscp: cs%u}\n", tc, tc);
	}
}

bool deployment_shapes(const struct deployment *deployment, uint32_t index)
{
	const struct wired_end *end = &deployment->wiring.ends[index];

	return deployment->classes && end->number <= CONFIG_MAX_SHAPED_PORTS &&
	       deployment->wiring.network->graph.links[end->link].capacity_bps >= LEAST_SHAPED_BPS;
}

void deployment_write_shape(const struct deployment *deployment, uint32_t end, double depth_us,
                            struct writer *writer)
{
	const char *before = ", shape: {priority: [";

	if (!deployment_shapes(deployment, end))
		return;
	for (uint32_t tc = CONFIG_CLASS_COUNT; tc-- > 0;) {
		if (is_used(deployment, tc)) {
			write_name(writer, before, deployment, tc);
			before = ", ";
		}
	}
	writer_text(writer, "]");
	if (depth_us > 0)
		field_duration(writer, ", depth: ", depth_us);
	writer_text(writer, "}");
}
