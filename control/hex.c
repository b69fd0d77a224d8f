#include "control/hex.h"

#include <errno.h>
#include <sodium/utils.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

json_t *hex_string(const uint8_t *bytes, size_t size)
{
	char *text = malloc(2 * size + 1);

	if (!text)
		return NULL;

	json_t *string =
		json_stringn_nocheck(sodium_bin2hex(text, 2 * size + 1, bytes, size), 2 * size);

	free(text);
	return string;
}

ssize_t hex_parse(const char *text, uint8_t *bytes, size_t room)
{
	size_t size;

	text += strncasecmp(text, "0x", 2) == 0 ? 2 : 0;
	if (sodium_hex2bin(bytes, room, text, strlen(text), ":- \t\r\n", &size, NULL) != 0)
		return -EINVAL;
	return (ssize_t)size;
}
