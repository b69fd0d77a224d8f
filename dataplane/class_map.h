/*
 * How packets are sorted into classes of service (RFC 3270). A class is a value of a label's TC.
 *
 * The writer changes it a byte at a time, so a packet in flight may see some old and some new.
 */
#ifndef SHUNT_DATAPLANE_CLASS_MAP_H
#define SHUNT_DATAPLANE_CLASS_MAP_H

#include <stdbool.h>
#include <stdint.h>

enum {
	CLASS_COUNT = 8,
	DSCP_COUNT = 64,
	DEFAULT_BYPASS_TC = 1,
};

/* Which class a packet has once a label is popped, and whether what is exposed is told. */
enum class_model {
	CLASS_PIPE,       /* the popped label's */
	CLASS_SHORT_PIPE, /* the exposed header's, except at a penultimate hop */
	CLASS_UNIFORM,    /* the popped label's, which is written into the exposed header */
};

struct class_map {
	bool in_use;   /* if not, every packet is of class 0 */
	uint8_t model; /* enum class_model */
	/*
	 * The TC of a bypass's labels. A packet that has it is never given a bypass, so it cannot
	 * go round between two failures.
	 */
	uint8_t bypass_tc;
	/* A label with this TC has the class of what lies beneath it. CLASS_COUNT if none does. */
	uint8_t transparent_tc;
	uint8_t classes[DSCP_COUNT];
	uint8_t dscps[CLASS_COUNT]; /* that the uniform model writes */
};

#endif
