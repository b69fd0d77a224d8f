/*
 * The limits of the `capture` request, which `shunt` checks too.
 */
#ifndef SHUNT_CONTROL_CAPTURE_LIMITS_H
#define SHUNT_CONTROL_CAPTURE_LIMITS_H

#include "dataplane/capture.h"

#define CAPTURE_MAX_DURATION_US (30 * 86400000000LL)

enum {
	CAPTURE_MIN_SNAPSHOT = 14,
	CAPTURE_MAX_SNAPSHOT = MAX_FRAME,
};

#endif
