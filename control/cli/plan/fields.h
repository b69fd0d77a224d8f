/*
 * Values as a router's file spells them. Each function writes `before`, and then the value.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_FIELDS_H
#define SHUNT_CONTROL_CLI_PLAN_FIELDS_H

#include "config/address.h"
#include "control/cli/plan/writer.h"

void field_name(struct writer *writer, const char *before, const char *name);
void field_address(struct writer *writer, const char *before, const struct ip_address *address);
void field_rate(struct writer *writer, const char *before, double bps);
void field_duration(struct writer *writer, const char *before, double us);
void field_prefix(struct writer *writer, const char *before, struct ip_prefix prefix); /* IPv4 */
void field_mac(struct writer *writer, const char *before, struct mac_address mac);

#endif
