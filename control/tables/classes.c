#include "control/tables/classes.h"

#include <assert.h>

#include "dataplane/dataplane.h"

static_assert((int)CONFIG_CLASS_COUNT == (int)CLASS_COUNT, "a class is a value of TC");
static_assert((int)CONFIG_DSCP_COUNT == (int)DSCP_COUNT, "a DSCP has six bits");

void classes_publish(struct router *router)
{
	static const enum class_model models[] = {
		[CONFIG_CLASS_PIPE] = CLASS_PIPE,
		[CONFIG_CLASS_SHORT_PIPE] = CLASS_SHORT_PIPE,
		[CONFIG_CLASS_UNIFORM] = CLASS_UNIFORM,
	};
	const struct config_classes *classes = &router->config->classes;
	struct class_map map = {
		.in_use = classes->in_use,
		.model = models[classes->model],
		.bypass_tc = classes->bypass_tc,
		.transparent_tc = classes->bypass_tc_is_reserved ? classes->bypass_tc : CLASS_COUNT,
	};

	for (uint32_t dscp = 0; dscp < DSCP_COUNT; dscp++)
		map.classes[dscp] = config_class_of_dscp(classes, dscp);
	for (uint32_t tc = 0; tc < CLASS_COUNT; tc++)
		map.dscps[tc] = config_class_dscp(classes, tc);
	dataplane_set_classes(router->dataplane, &map);
}
