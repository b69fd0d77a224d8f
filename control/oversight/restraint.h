/*
 * How much the operator lets the router move of its own accord. Traffic leaves a failed or drained
 * link in every mode, and an LSP that has no path gets one. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_OVERSIGHT_RESTRAINT_H
#define SHUNT_CONTROL_OVERSIGHT_RESTRAINT_H

/* X(constant, name) */
#define BALANCING_MODES(X)                                                     \
	X(ACTIVE, "active")                                                    \
	X(OBSERVING, "observing") /* decides and says so, but moves nothing */ \
	X(FROZEN, "frozen")       /* decides nothing */

enum balancing_mode {
#define X(constant, name) MODE_##constant,
	BALANCING_MODES(X)
#undef X
};

/* Either may change between any two rounds. */
struct restraint {
	enum balancing_mode mode;
	double max_move; /* in a round, as a fraction of the traffic that is being balanced */
};

#endif
