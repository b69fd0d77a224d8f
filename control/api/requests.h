/*
 * The API's requests: one JSON object in, one out. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_API_REQUESTS_H
#define SHUNT_CONTROL_API_REQUESTS_H

#include <jansson.h>

#include "control/daemon.h"

/* Each returns a new reference, or NULL if memory is short. */
json_t *request_answer(const struct daemon *daemon, const char *text, size_t size);
json_t *request_refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
