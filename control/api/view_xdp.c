/*
 * What the XDP programs have done with the frames on `af-xdp:` ports.
 */
#include "control/api/views.h"

static json_t *verdict_row(const struct daemon *daemon, uint32_t index)
{
	const struct af_xdp_port *port = daemon->devices.af_xdp[index / STEER_VERDICT_COUNT];
	enum steer_verdict verdict = index % STEER_VERDICT_COUNT;
	uint64_t frames;

	if (!port)
		return json_null();
	if (steering_count(port->steering, verdict, &frames) != 0)
		return NULL;

	json_t *row = json_pack("{ss ss ss ss}", "port", port->config->ports[port->index].name,
	                        "mode", port->program.generic ? "generic" : "native", "verdict",
	                        steer_verdict_name(verdict), "to",
	                        verdict < STEER_FIRST_FOR_LINUX ? "shunt" : "linux");

	row = with_count(row, "program_id", port->program.id);
	return with_count(row, "packets", frames);
}

json_t *view_xdp(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->devices.count * STEER_VERDICT_COUNT, verdict_row);
}
