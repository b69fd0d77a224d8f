/*
 * The `captured` request: the next frames of the connection's capture.
 */
#include "control/api/requests.h"
#include "control/api/views.h"
#include "control/hex.h"
#include "dataplane/capture.h"

/* Of one answer, so that a busy capture takes only short turns of the event loop. */
enum {
	MOST_FRAMES = 128,
	MOST_BYTES = 32 * 1024
};

static json_t *frame_row(const struct router_config *config, const struct captured *frame)
{
	json_t *row = json_pack("{sI ss ss si so}", "time_ns", (json_int_t)frame->time_ns, "port",
	                        config->ports[frame->interface].name, "direction",
	                        frame->direction == CAPTURE_IN ? "in" : "out", "size", frame->size,
	                        "frame", hex_string(frame->frame, frame->length));

	if (frame->reason != NOT_DROPPED)
		row = with_field(row, "reason", json_string(drop_reason_name(frame->reason)));
	return frame->missed ? with_count(row, "missed", frame->missed) : row;
}

static json_t *take_frames(const struct router_config *config, struct capture *capture)
{
	json_t *rows = json_array();
	const struct captured *frame;

	for (size_t n = 0, bytes = 0;
	     rows && n < MOST_FRAMES && bytes < MOST_BYTES && (frame = capture_peek(capture));
	     n++) {
		rows = with_item(rows, frame_row(config, frame));
		bytes += frame->length;
		capture_pop(capture);
	}
	return rows;
}

json_t *answer_captured(struct caller *caller, json_t *request)
{
	struct capture *capture = caller->capture;
	const char *command;
	json_error_t error;
	int stop = false;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss s?b}", "command", &command, "stop",
	                   &stop) != 0)
		return request_refuse("captured may take \"stop\": %s", error.text);
	if (!capture)
		return request_refuse("this connection has no capture; \"capture\" starts one");
	if (stop)
		capture_stop(capture);

	json_t *frames = take_frames(caller->daemon->router->config, capture);
	bool stopped = capture_is_over(capture), more = capture_peek(capture);
	json_t *answer = json_pack("{so sI sb sb}", "frames", frames, "missed",
	                           (json_int_t)capture_missed(capture), "more", more, "over",
	                           stopped && !more);

	if (stopped && !more) {
		capture_free(capture);
		caller->capture = NULL;
	}
	return answer;
}
