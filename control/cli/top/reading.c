#include "control/cli/top/reading.h"

#include <errno.h>

#include "control/clock.h"

static int add_page(struct view_reading *view, json_t *page)
{
	if (!page)
		return -EIO;
	if (view->data)
		return json_array_extend(view->data, page) == 0 ? 0 : -ENOMEM;
	view->data = json_incref(page);
	return 0;
}

static int read_view(struct client *client, const char *name, struct view_reading *view)
{
	json_int_t cursor = 0;
	int error;

	view->at_us = clock_now_us();
	do {
		json_t *answer = client_ask(client, json_pack("{ss ss sI}", "command", "show",
		                                              "view", name, "cursor", cursor));

		error = add_page(view, json_object_get(answer, name));
		cursor = json_integer_value(json_object_get(answer, "next"));
		json_decref(answer);
	} while (!error && cursor > 0 && cursor < READING_MAX_ROWS);
	view->cut_short = cursor > 0;
	return error;
}

int reading_take(struct client *client, struct reading *reading)
{
	*reading = (struct reading){0};

	int error = read_view(client, "workers", &reading->workers);

	error = error ?: read_view(client, "ports", &reading->ports);
	error = error ?: read_view(client, "drops", &reading->drops);
	return error ?: read_view(client, "groups", &reading->groups);
}

void reading_release(struct reading *reading)
{
	json_decref(reading->workers.data);
	json_decref(reading->ports.data);
	json_decref(reading->groups.data);
	json_decref(reading->drops.data);
	*reading = (struct reading){0};
}
