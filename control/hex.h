/*
 * Frames as the API carries them: strings of hexadecimal digits. Any thread may call.
 */
#ifndef SHUNT_CONTROL_HEX_H
#define SHUNT_CONTROL_HEX_H

#include <jansson.h>
#include <stdint.h>
#include <sys/types.h>

/* NULL if memory is short. */
json_t *hex_string(const uint8_t *bytes, size_t size);

/*
 * Pairs of digits in either case, with "0x" before them or not, and with any spaces, colons and
 * dashes between. Returns how many bytes they are; -EINVAL also if that is more than `room`.
 */
ssize_t hex_parse(const char *text, uint8_t *bytes, size_t room);

#endif
