/*
 * Classes of service in the data plane. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_CLASSES_H
#define SHUNT_CONTROL_TABLES_CLASSES_H

#include "control/router.h"

/* Gives the workers the map of the configuration in force. */
void classes_publish(struct router *router);

#endif
