#include "tests/bench/generator/messages.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static const char *const action_names[] = {
	[TRAFFIC_ECHO] = "echo",
	[TRAFFIC_SWAP] = "swap",
	[TRAFFIC_PUSH] = "push",
	[TRAFFIC_POP] = "pop",
};

static int refuse(json_error_t *error, const char *reason)
{
	snprintf(error->text, sizeof(error->text), "%s", reason);
	return -EINVAL;
}

static int read_traffic(json_t *object, struct traffic_spec *spec, json_error_t *error)
{
	const char *action;
	json_t *sizes;
	int ipv6, tagged, depth, pushed_ttl, entries, flows, paths;

	if (json_unpack_ex(object, error, JSON_STRICT, "{ss sb sb si si si si si so}", "action",
	                   &action, "ipv6", &ipv6, "tagged", &tagged, "depth", &depth, "pushed_ttl",
	                   &pushed_ttl, "entries", &entries, "flows", &flows, "paths", &paths,
	                   "sizes", &sizes))
		return -EINVAL;
	*spec = (struct traffic_spec){
		.ipv6 = ipv6,
		.tagged = tagged,
		.depth = depth,
		.pushed_ttl = pushed_ttl,
		.entries = entries,
		.flows = flows,
		.paths = paths,
		.n_sizes = json_array_size(sizes),
	};
	if (spec->n_sizes > TRAFFIC_MAX_SIZES)
		return refuse(error, "too many sizes");
	for (uint32_t i = 0; i < spec->n_sizes; i++)
		spec->sizes[i] = json_integer_value(json_array_get(sizes, i));

	for (size_t i = 0; i < sizeof(action_names) / sizeof(action_names[0]); i++) {
		if (strcmp(action, action_names[i]) == 0) {
			spec->action = i;
			return 0;
		}
	}
	return refuse(error, "the action must be echo, swap, push or pop");
}

static int read_trial(json_t *object, struct trial_spec *spec, json_error_t *error)
{
	int check_every, read_all, timed;

	if (json_unpack_ex(object, error, JSON_STRICT, "{sF sF sF sF sF si sb sb}", "warmup_s",
	                   &spec->warmup_s, "measure_s", &spec->measure_s, "patience_s",
	                   &spec->patience_s, "rate_pps", &spec->rate_pps, "surge_s",
	                   &spec->surge_s, "check_every", &check_every, "read_all", &read_all,
	                   "timed", &timed))
		return -EINVAL;
	if (spec->warmup_s < 0 || spec->measure_s < 0 || spec->patience_s < 0 ||
	    spec->rate_pps < 0 || spec->surge_s < 0 || check_every < 1)
		return refuse(error, "a time or rate is negative, or check_every is under 1");
	spec->check_every = check_every;
	spec->read_all = read_all;
	spec->timed = timed;
	return 0;
}

int messages_read_request(json_t *request, struct traffic_spec *traffic, struct trial_spec *trial,
                          json_error_t *error)
{
	json_t *traffic_object, *trial_object;

	if (json_unpack_ex(request, error, JSON_STRICT, "{so so}", "traffic", &traffic_object,
	                   "trial", &trial_object) ||
	    read_traffic(traffic_object, traffic, error))
		return -EINVAL;
	return read_trial(trial_object, trial, error);
}

static void set_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer((json_int_t)count));
}

json_t *messages_make_reply(const struct traffic_spec *traffic, const struct trial_result *result)
{
	char hex[2 * sizeof(result->first_wrong) + 1] = "";
	json_t *by_path = json_array();

	for (size_t i = 0; i < result->first_wrong_size; i++)
		snprintf(hex + 2 * i, 3, "%02x", result->first_wrong[i]);
	for (uint32_t path = 0; path < traffic->paths; path++)
		json_array_append_new(by_path, json_integer((json_int_t)result->by_path[path]));

	json_t *reply = json_pack("{so ss}", "by_path", by_path, "first_wrong", hex);
	set_count(reply, "measured", result->measured);
	set_count(reply, "elapsed_ns", result->elapsed_ns);
	set_count(reply, "idle_ns", result->idle_ns);
	set_count(reply, "latency_median_ns", histogram_quantile(&result->latency_ns, 0.5));
	set_count(reply, "latency_p99_ns", histogram_quantile(&result->latency_ns, 0.99));
	set_count(reply, "cross_core_ns", histogram_quantile(&result->cross_core_ns, 0.5));
	set_count(reply, "sent", result->sent);
	set_count(reply, "received", result->received);
	set_count(reply, "overflowed", result->overflowed);
	set_count(reply, "checked", result->checked);
	set_count(reply, "wrong", result->wrong);
	return reply;
}
