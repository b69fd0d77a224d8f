/* The JSON that the harness and the generator exchange: a request and a reply for each trial. */
#ifndef SHUNT_BENCH_MESSAGES_H
#define SHUNT_BENCH_MESSAGES_H

#include <jansson.h>

#include "tests/bench/generator/trial.h"

/* Returns -EINVAL, with the reason in `error->text`, if the request is malformed. */
int messages_read_request(json_t *request, struct traffic_spec *traffic, struct trial_spec *trial,
                          json_error_t *error);

json_t *messages_make_reply(const struct traffic_spec *traffic, const struct trial_result *result);

#endif
