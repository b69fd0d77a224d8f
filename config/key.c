#include "config/key.h"

#include <sodium.h>
#include <string.h>

#include "config/bundle.h"
#include "config/input/input.h"

#define SPACE " \t\n"
#define ADVICE "'shunt keygen' makes a key file"

struct secret {
	uint8_t bytes[KEY_MAX_FILE_SIZE];
	size_t size;
};

/* Text that could be either is hex, so that a hex key that is too short is not read as base64. */
static bool decode(const char *text, struct secret *secret)
{
	static const int variants[] = {
		sodium_base64_VARIANT_ORIGINAL, sodium_base64_VARIANT_ORIGINAL_NO_PADDING,
		sodium_base64_VARIANT_URLSAFE, sodium_base64_VARIANT_URLSAFE_NO_PADDING};
	const char *hex = text + (strncasecmp(text, "0x", 2) == 0 ? 2 : 0);

	/* libsodium 1.0.18 would read any byte over 127 as a digit of base64. */
	for (const char *at = text; *at; at++) {
		if (*at & 0x80)
			return false;
	}
	if (hex[strspn(hex, "0123456789abcdefABCDEF:" SPACE)] == '\0')
		return sodium_hex2bin(secret->bytes, sizeof(secret->bytes), hex, strlen(hex),
		                      ":" SPACE, &secret->size, NULL) == 0;
	for (size_t i = 0; i < sizeof(variants) / sizeof(*variants); i++) {
		if (sodium_base642bin(secret->bytes, sizeof(secret->bytes), text, strlen(text),
		                      SPACE, &secret->size, NULL, variants[i]) == 0)
			return true;
	}
	return false;
}

bool key_resembles(const char *text)
{
	struct secret secret;

	return decode(text, &secret) && secret.size >= KEY_SIZE;
}

static bool take_text(const struct source *source, const char *text, struct shared_key *key)
{
	struct secret secret;
	bool good = false;

	if (!decode(text, &secret))
		source_error(source, 0,
		             "a key must be hex or base64 text, and nothing else; " ADVICE);
	else if (secret.size < KEY_SIZE)
		source_error(source, 0, "this key has %zu bytes, and needs %d or more; " ADVICE,
		             secret.size, KEY_SIZE);
	else if (sodium_init() < 0)
		source_error(source, 0, "the key cannot be read, as libsodium does not start");
	else
		good = crypto_generichash(key->bytes, KEY_SIZE, secret.bytes, secret.size, NULL,
		                          0) == 0;
	sodium_memzero(&secret, sizeof(secret));
	return good;
}

bool key_read(const struct source *source, struct shared_key *key)
{
	struct stat status;
	struct input input;

	if (source_stat(source, &status) != 0 || !S_ISREG(status.st_mode) ||
	    status.st_size > KEY_MAX_FILE_SIZE) {
		source_error(source, 0,
		             "a key must be in a plain file of at most %d bytes; " ADVICE,
		             KEY_MAX_FILE_SIZE);
		return false;
	}
	key->is_exposed = status.st_mode & S_IROTH;

	bool good = input_load(&input, source) && take_text(source, input_first_word(&input), key);

	if (input.text)
		sodium_memzero(input.text, input.size);
	input_release(&input);
	return good;
}
