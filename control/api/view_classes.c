/*
 * The view of classes of service: what each value of TC means here.
 */
#include "control/api/views.h"

static json_t *dscp_name(uint8_t dscp)
{
	char text[DSCP_TEXT_SIZE];

	return json_string(dscp_format(dscp, text));
}

static json_t *class_row(const struct daemon *daemon, uint32_t tc)
{
	const struct config_classes *classes = &daemon->router->config->classes;
	const struct config_class *class = &classes->by_tc[tc];
	const bool reserved = classes->bypass_tc_is_reserved && tc == classes->bypass_tc;

	if (tc != 0 && !class->name && !reserved)
		return json_null();

	json_t *dscps = json_array();
	json_t *row = json_pack("{ss si ss}", "name", config_class_name(classes, tc), "tc", (int)tc,
	                        "use", reserved ? "bypass" : "traffic");

	for (uint32_t dscp = 0; dscp < CONFIG_DSCP_COUNT; dscp++)
		if (class->dscps >> dscp & 1)
			dscps = with_item(dscps, dscp_name(dscp));
	if (tc == 0)
		dscps = with_item(dscps, json_string("unlisted"));
	row = with_field(row, "dscp", dscps);
	if (classes->model != CONFIG_CLASS_UNIFORM || reserved)
		return row;
	return with_field(row, "writes", dscp_name(config_class_dscp(classes, tc)));
}

json_t *view_classes(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, CONFIG_CLASS_COUNT, class_row);
}
