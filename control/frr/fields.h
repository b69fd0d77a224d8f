/*
 * What the readers of FRR's answers share. Private to them.
 */
#ifndef SHUNT_CONTROL_FRR_FIELDS_H
#define SHUNT_CONTROL_FRR_FIELDS_H

#include <jansson.h>

#include "control/frr/answers.h"

extern const struct frr_record frr_blank;

int frr_append(struct frr_records *records, const struct frr_record *record);

/* "" if it is absent or no string, which every reader then refuses. */
const char *text_at(const json_t *object, const char *key);
/* FRR leaves out a list that is empty. */
bool list_at(const json_t *object, const char *key, json_t **list);

bool read_prefix(const char *text, struct ip_prefix *prefix);
/* A link-local address may come with its interface: "fe80::1%east". */
bool read_address(const char *text, struct ip_address *address);
bool read_interface(const char *text, struct frr_record *record);
/* ospfd gives a number past the last label for one that it has not worked out. */
bool read_sr_label(const json_t *object, const char *key, uint32_t *label);

/* te_answers.c */
int read_te_database(json_t *root, struct frr_records *records);
int read_adjacency_sids(json_t *root, struct frr_records *records);

#endif
