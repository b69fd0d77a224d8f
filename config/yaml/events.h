/*
 * A YAML file as libyaml's stream of events, with its complaints put in our words.
 * One thread at a time may use a stream.
 */
#ifndef SHUNT_CONFIG_YAML_EVENTS_H
#define SHUNT_CONFIG_YAML_EVENTS_H

#include <stdbool.h>
#include <stdio.h>
#include <yaml.h>

#include "config/report.h"

struct events {
	const struct source *source;
	FILE *file;
	size_t bytes_read;
	yaml_parser_t parser;
	yaml_event_t current;
};

/* On failure, these three stop the source and return false. Close the stream in either case. */
bool events_open(struct events *events, const struct source *source);
bool events_open_text(struct events *events, const struct source *source, const char *text);
bool events_advance(struct events *events);
void events_close(struct events *events);

static inline uint32_t events_line(const struct events *events)
{
	return events->current.start_mark.line + 1;
}

#endif
