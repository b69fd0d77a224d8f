#include "control/api/batch/item.h"

#include <string.h>

enum {
	MAX_DEPTH = 8,
	MAX_DIGITS = 18, /* so that none overflows */
};

/* The text is a copy that ends in a zero, which no rule accepts. Strings are ended in place. */
struct scanner {
	struct arena *arena;
	char *at;
};

static void skip_space(struct scanner *scanner)
{
	while (*scanner->at == ' ' || *scanner->at == '\t' || *scanner->at == '\r' ||
	       *scanner->at == '\n')
		scanner->at++;
}

static bool take(struct scanner *scanner, char wanted)
{
	skip_space(scanner);
	if (*scanner->at != wanted)
		return false;
	scanner->at++;
	return true;
}

static bool scan_string(struct scanner *scanner, const char **text)
{
	if (!take(scanner, '"'))
		return false;

	char *end = scanner->at;

	while (*end >= ' ' && *end <= '~' && *end != '"' && *end != '\\')
		end++;
	if (*end != '"')
		return false;
	*end = '\0';
	*text = scanner->at;
	scanner->at = end + 1;
	return true;
}

/* Whatever else belongs to the number is left over, and no rule accepts it there. */
static bool scan_integer(struct scanner *scanner, json_int_t *integer)
{
	const char *digits = scanner->at;
	json_int_t value = 0;
	unsigned n = 0;

	for (; n < MAX_DIGITS && digits[n] >= '0' && digits[n] <= '9'; n++)
		value = 10 * value + (digits[n] - '0');
	scanner->at += n;
	*integer = value;
	return n == 1 || (n > 1 && digits[0] != '0');
}

static bool scan_word(struct scanner *scanner, const char *word, json_type type, struct item *item)
{
	if (strncmp(scanner->at, word, strlen(word)) != 0)
		return false;
	scanner->at += strlen(word);
	item->type = type;
	return true;
}

static struct item *append(struct arena *arena, struct item *container, struct item *last)
{
	struct item *item = arena_alloc(arena, sizeof(*item));

	*(last ? &last->next : &container->first) = item;
	container->n_items++;
	return item;
}

static bool scan_value(struct scanner *scanner, unsigned depth, struct item *item);

static bool scan_container(struct scanner *scanner, unsigned depth, struct item *container)
{
	const bool has_keys = *scanner->at++ == '{';
	const char closing = has_keys ? '}' : ']';
	struct item *item = NULL;

	container->type = has_keys ? JSON_OBJECT : JSON_ARRAY;
	if (take(scanner, closing))
		return true;
	do {
		item = append(scanner->arena, container, item);
		if (!item ||
		    (has_keys && !(scan_string(scanner, &item->key) && take(scanner, ':'))))
			return false;
		if (!scan_value(scanner, depth + 1, item))
			return false;
	} while (take(scanner, ','));
	return take(scanner, closing);
}

static bool scan_value(struct scanner *scanner, unsigned depth, struct item *item)
{
	skip_space(scanner);
	switch (*scanner->at) {
	case '{':
	case '[':
		return depth < MAX_DEPTH && scan_container(scanner, depth, item);
	case '"':
		item->type = JSON_STRING;
		return scan_string(scanner, &item->text);
	case 't':
		return scan_word(scanner, "true", JSON_TRUE, item);
	case 'f':
		return scan_word(scanner, "false", JSON_FALSE, item);
	case 'n':
		return scan_word(scanner, "null", JSON_NULL, item);
	default:
		item->type = JSON_INTEGER;
		return scan_integer(scanner, &item->integer);
	}
}

const struct item *item_scan(struct arena *arena, const char *text, size_t size)
{
	char *copy = arena_copy(arena, text, size);
	struct item *item = arena_alloc(arena, sizeof(*item));
	struct scanner scanner = {arena, copy};

	if (!copy || !item || !scan_value(&scanner, 0, item))
		return NULL;
	skip_space(&scanner);
	return scanner.at == copy + size ? item : NULL;
}

static bool convert(struct arena *arena, json_t *value, struct item *item)
{
	struct item *last = NULL;
	const char *key;
	json_t *member;

	item->type = json_typeof(value);
	if (json_is_string(value))
		item->text = json_string_value(value);
	if (json_is_integer(value))
		item->integer = json_integer_value(value);
	for (size_t i = 0; i < json_array_size(value); i++) {
		last = append(arena, item, last);
		if (!last || !convert(arena, json_array_get(value, i), last))
			return false;
	}
	json_object_foreach(value, key, member) {
		last = append(arena, item, last);
		if (!last || !convert(arena, member, last))
			return false;
		last->key = key;
	}
	return true;
}

const struct item *item_convert(struct arena *arena, json_t *value)
{
	struct item *item = arena_alloc(arena, sizeof(*item));

	return item && convert(arena, value, item) ? item : NULL;
}
