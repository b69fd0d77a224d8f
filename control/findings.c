#include "control/findings.h"

static json_t *findings_json(const struct findings *findings)
{
	json_t *list = json_array();

	for (uint32_t i = 0; i < findings->n_kept; i++) {
		const struct finding *finding = &findings->kept[i];

		json_array_append_new(
			list, json_pack("{s:s, s:o, s:s}", "file", finding->path, "line",
		                        finding->line ? json_integer(finding->line) : json_null(),
		                        "message", finding->text));
	}
	return list;
}

int findings_to_json(json_t *object, const struct report *report)
{
	int status = 0;

	status |= json_object_set_new(object, "errors", findings_json(&report->errors));
	status |= json_object_set_new(object, "error_count", json_integer(report->errors.total));
	status |= json_object_set_new(object, "warnings", findings_json(&report->warnings));
	status |=
		json_object_set_new(object, "warning_count", json_integer(report->warnings.total));
	return status;
}
