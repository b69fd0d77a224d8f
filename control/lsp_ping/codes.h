/*
 * The return codes of an MPLS echo reply (RFC 8029 section 3.1).
 */
#ifndef SHUNT_CONTROL_LSP_PING_CODES_H
#define SHUNT_CONTROL_LSP_PING_CODES_H

/* X(constant, number, meaning) */
#define ECHO_CODES(X)                                                  \
	X(NO_CODE, 0, "no return code")                                \
	X(MALFORMED, 1, "malformed request")                           \
	X(NOT_UNDERSTOOD, 2, "TLV not understood")                     \
	X(EGRESS, 3, "egress")                                         \
	X(NO_SUCH_FEC, 4, "no mapping for the FEC")                    \
	X(MAPPING_MISMATCH, 5, "not the expected interface or labels") \
	X(UPSTREAM_UNKNOWN, 6, "upstream interface unknown")           \
	X(SWITCHED, 8, "label switched")                               \
	X(NO_FORWARDING, 9, "label switched, but no way onward")       \
	X(WRONG_LABEL, 10, "the FEC has another label")                \
	X(NO_SUCH_LABEL, 11, "no such label")                          \
	X(WRONG_PROTOCOL, 12, "protocol not on the interface")         \
	X(ENDED_EARLY, 13, "the stack shrank to one label")            \
	X(SEE_MAPPING, 14, "see the downstream mapping")               \
	X(FEC_CHANGED, 15, "label switched, with a change of FEC")

enum echo_code {
#define X(constant, number, meaning) ECHO_##constant = (number),
	ECHO_CODES(X)
#undef X
};

#endif
