#include "config/yaml/value.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/label.h"
#include "config/store/array.h"
#include "config/suggest.h"
#include "config/units.h"

const struct value *value_first_item(const struct value *list)
{
	if (!list || list->kind == VALUE_EMPTY)
		return NULL;
	return list->kind == VALUE_LIST ? list->first : list;
}

const struct value *value_next_item(const struct value *list, const struct value *item)
{
	return list->kind == VALUE_LIST ? item->next : NULL;
}

uint32_t value_count_items(const struct value *list)
{
	uint32_t count = 0;

	for (const struct value *item = value_first_item(list); item;
	     item = value_next_item(list, item))
		count++;
	return count;
}

struct value value_key(const struct value *value, const char *name)
{
	return (struct value){
		.kind = VALUE_TEXT, .line = value->line, .name = name, .text = value->name};
}

struct phrase value_describe(const struct value *value)
{
	if (value->kind == VALUE_LIST)
		return (struct phrase){"a list"};
	if (value->kind == VALUE_MAP)
		return (struct phrase){"a set of keys"};
	if (value->kind == VALUE_EMPTY || !value->text[0])
		return (struct phrase){"empty"};
	return text_quote(value->text);
}

bool value_refuse(const struct source *source, const struct value *value, const char *expected, ...)
{
	struct phrase phrase;
	va_list arguments;

	va_start(arguments, expected);
	vsnprintf(phrase.text, sizeof(phrase.text), expected, arguments);
	va_end(arguments);
	source_error(source, value->line, "%s must be %s, not %s", value->name, phrase.text,
	             value_describe(value).text);
	return false;
}

static bool refuse_with_advice(const struct source *source, const struct value *value,
                               const char *advice)
{
	source_error(source, value->line, "%s cannot be %s; %s", value->name,
	             value_describe(value).text, advice);
	return false;
}

bool value_text(const struct source *source, const struct value *value, const char **text)
{
	if (!value)
		return false;
	if (value->kind != VALUE_TEXT || !value->text[0])
		return value_refuse(source, value, "a single value");
	if (!text_is_printable(value->text))
		return refuse_with_advice(source, value, "remove the invisible characters");
	*text = value->text;
	return true;
}

bool value_name(const struct source *source, const struct value *value, const char **name)
{
	if (value && strlen(value->text) > VALUE_MAX_NAME)
		return value_refuse(source, value, "at most %d bytes long", VALUE_MAX_NAME);
	if (value && strcmp(value->text, "<<") == 0)
		return refuse_with_advice(source, value, "merge keys work only inside an entry");
	return value_text(source, value, name);
}

bool value_choice(const struct source *source, const struct value *value, const char *const *words,
                  uint32_t *index)
{
	struct suggestion suggestion;

	if (!value)
		return false;
	for (uint32_t i = 0; words[i]; i++) {
		if (strcasecmp(value->text, words[i]) == 0) {
			*index = i;
			return true;
		}
	}
	suggestion = (struct suggestion){.word = value->text};
	for (uint32_t i = 0; words[i]; i++)
		suggestion_consider(&suggestion, words[i]);
	return refuse_with_advice(source, value,
	                          suggestion_phrase(&suggestion, "see the manual").text);
}

bool value_is_bool(const struct value *value, bool *result)
{
	static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};

	for (size_t i = 0; i < ARRAY_LENGTH(words); i++) {
		if (strcasecmp(value->text, words[i]) == 0) {
			*result = i % 2;
			return true;
		}
	}
	return false;
}

bool value_bool(const struct source *source, const struct value *value, bool *result)
{
	return value &&
	       (value_is_bool(value, result) || value_refuse(source, value, "true or false"));
}

/* A leading zero does not mean octal, as in YAML 1.2. */
static bool parse_uint(const char *text, uint64_t *number)
{
	char *end;

	if (!isdigit((unsigned char)text[0]))
		return false;
	errno = 0;
	*number = strtoull(text, &end, text[1] == 'x' || text[1] == 'X' ? 16 : 10);
	return errno == 0 && *end == '\0';
}

bool value_uint64(const struct source *source, const struct value *value, uint64_t min,
                  uint64_t max, uint64_t *result)
{
	uint64_t number;

	if (!value)
		return false;
	if (!parse_uint(value->text, &number) || number < min || number > max)
		return value_refuse(source, value, "a whole number from %" PRIu64 " to %" PRIu64,
		                    min, max);
	*result = number;
	return true;
}

bool value_uint(const struct source *source, const struct value *value, uint32_t min, uint32_t max,
                uint32_t *result)
{
	uint64_t number = 0;

	if (!value_uint64(source, value, min, max, &number))
		return false;
	*result = number;
	return true;
}

bool value_label(const struct source *source, const struct value *value, uint32_t *label)
{
	uint64_t number;

	if (value && parse_uint(value->text, &number) && number < CONFIG_MIN_LABEL) {
		source_error(source, value->line,
		             "label %" PRIu64 " is reserved; use one from %d to %d", number,
		             CONFIG_MIN_LABEL, CONFIG_MAX_LABEL);
		return false;
	}
	return value_uint(source, value, CONFIG_MIN_LABEL, CONFIG_MAX_LABEL, label);
}

bool value_rate(const struct source *source, const struct value *value, double *bps)
{
	const char *advice;

	if (!value)
		return false;
	return rate_parse(value->text, bps, &advice) == 0 ||
	       refuse_with_advice(source, value, advice);
}

bool value_capacity(const struct source *source, const struct value *value, double *bps)
{
	double rate_bps;

	if (!value_rate(source, value, &rate_bps))
		return false;
	if (rate_bps == 0)
		return value_refuse(source, value, "above 0");
	*bps = rate_bps;
	return true;
}

bool value_duration(const struct source *source, const struct value *value, uint64_t min_us,
                    uint64_t max_us, uint64_t *us)
{
	char min[DURATION_TEXT_SIZE], max[DURATION_TEXT_SIZE];
	const char *advice;
	uint64_t parsed_us;

	if (!value)
		return false;
	if (duration_parse(value->text, &parsed_us, &advice) < 0)
		return refuse_with_advice(source, value, advice);
	if (parsed_us < min_us || parsed_us > max_us)
		return value_refuse(source, value, "from %s to %s", duration_format(min_us, min),
		                    duration_format(max_us, max));
	*us = parsed_us;
	return true;
}

bool value_ip(const struct source *source, const struct value *value, struct ip_address *address)
{
	struct ip_prefix parsed;

	if (!value)
		return false;
	if (ip_address_parse(value->text, &parsed.address) < 0) {
		if (ip_prefix_parse(value->text, &parsed) == 0)
			return refuse_with_advice(source, value, "leave out the prefix length");
		return value_refuse(source, value, "an IP address, like 10.0.2.2 or 2001:db8::2");
	}
	if (!ip_address_is_unicast(&parsed.address))
		return value_refuse(source, value, "an ordinary unicast address");
	*address = parsed.address;
	return true;
}

bool value_mac(const struct source *source, const struct value *value, struct mac_address *mac)
{
	static const struct mac_address zero;
	struct mac_address parsed;

	if (!value)
		return false;
	if (mac_address_parse(value->text, &parsed) < 0 ||
	    memcmp(&parsed, &zero, sizeof(zero)) == 0)
		return value_refuse(source, value, "an Ethernet address, like 02:00:00:00:01:0a");
	if (parsed.bytes[0] & 1)
		return refuse_with_advice(source, value,
		                          "that is a group address, so make the first byte even");
	*mac = parsed;
	return true;
}

bool value_prefix(const struct source *source, const struct value *value, struct ip_prefix *prefix)
{
	struct ip_address address;

	if (!value)
		return false;
	if (ip_prefix_parse(value->text, prefix) == 0)
		return true;
	if (ip_address_parse(value->text, &address) == 0)
		return refuse_with_advice(source, value,
		                          address.version == 4
		                                  ? "add a prefix length, like /24 or /32"
		                                  : "add a prefix length, like /64 or /128");
	return value_refuse(source, value,
	                    "ADDRESS/LENGTH, with a length of at most 32 (IPv6: 128)");
}
