/*
 * GML: keys with values, where a value is a word, a quoted string, or more keys in brackets.
 */
#include <strings.h>

#include "config/network/zoo.h"
#include "config/store/array.h"

enum {
	MAX_KEY = 31,         /* longer ones are none of ours */
	MAX_LEADING_KEYS = 8, /* such as Creator and Version, before the graph */
};

struct token {
	enum {
		TOKEN_END,
		TOKEN_WORD,
		TOKEN_STRING,
		TOKEN_UNCLOSED_STRING,
		TOKEN_OPEN,
		TOKEN_CLOSE
	} kind;
	const char *text;
	size_t length;
	uint32_t line;
};

struct scanner {
	const char *at;
	uint32_t line;
};

static void advance(struct scanner *scanner, const char *to)
{
	for (; scanner->at < to; scanner->at++)
		scanner->line += *scanner->at == '\n';
}

static struct token next_token(struct scanner *scanner)
{
	const char *at = scanner->at;
	struct token token;

	while (at += strspn(at, " \t\n"), *at == '#')
		at = strchrnul(at, '\n');
	advance(scanner, at);
	token = (struct token){TOKEN_END, at, 0, scanner->line};
	if (*at == '[' || *at == ']') {
		token.kind = *at == '[' ? TOKEN_OPEN : TOKEN_CLOSE;
		token.length = 1;
	} else if (*at == '"') {
		token.length = strcspn(++token.text, "\"");
		token.kind = token.text[token.length] ? TOKEN_STRING : TOKEN_UNCLOSED_STRING;
	} else if (*at) {
		token.kind = TOKEN_WORD;
		token.length = strcspn(at, " \t\n[]\"");
	}
	advance(scanner, token.text + token.length + (token.kind == TOKEN_STRING));
	return token;
}

static bool is_word(const struct token *token, const char *word)
{
	return token->length == strlen(word) && strncasecmp(token->text, word, token->length) == 0;
}

static char *put_utf8(char *to, unsigned long code)
{
	static const uint8_t leads[] = {0x00, 0xc0, 0xe0, 0xf0};
	int n_more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*to++ = (char)(leads[n_more] | code >> 6 * n_more);
	while (n_more-- > 0)
		*to++ = (char)(0x80 | (code >> 6 * n_more & 0x3f));
	return to;
}

/* The character that "&amp;" or "&#252;" stands for, and where that ends; else 0. */
static unsigned long read_entity(const char *text, const char **end)
{
	static const char *const names[] = {"&amp;", "&quot;", "&lt;", "&gt;", "&apos;"};
	static const char characters[] = "&\"<>'";
	unsigned long code;
	char *after;

	for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
		if (strncmp(text, names[i], strlen(names[i])) == 0) {
			*end = text + strlen(names[i]);
			return (unsigned char)characters[i];
		}
	}
	if (strncmp(text, "&#", 2) != 0)
		return 0;
	code = text[2] == 'x' ? strtoul(text + 3, &after, 16) : strtoul(text + 2, &after, 10);
	*end = after + 1;
	return *after == ';' && code <= 0x10ffff ? code : 0;
}

static void set_attribute(struct zoo *zoo, const struct token *key, const struct token *value)
{
	char name[MAX_KEY + 1], text[ZOO_MAX_TEXT + sizeof(uint32_t)], *to = text;
	const char *from = value->text, *end;

	snprintf(name, sizeof(name), "%.*s", (int)key->length, key->text);
	while (from < value->text + value->length && to <= text + ZOO_MAX_TEXT) {
		unsigned long code = *from == '&' ? read_entity(from, &end) : 0;

		if (code) {
			to = put_utf8(to, code);
			from = end;
		} else {
			*to++ = *from++;
		}
	}
	zoo_set(zoo, zoo_find_attribute(name), text, to - text, value->line);
}

struct reader {
	struct zoo zoo;
	const struct source *source;
	struct token open[ZOO_MAX_DEPTH]; /* the keys of the lists that we are in */
	uint32_t depth, n_graphs;
	bool directed;
};

static bool is_in_element(const struct reader *reader)
{
	return reader->depth == 2 && is_word(&reader->open[0], "graph") &&
	       (is_word(&reader->open[1], "node") || is_word(&reader->open[1], "edge"));
}

static void open_list(struct reader *reader, const struct token *key)
{
	if (!source_has_room(reader->source, key->line, reader->depth, ZOO_MAX_DEPTH,
	                     "levels of brackets"))
		return;
	if (reader->depth == 0 && is_word(key, "graph") && reader->n_graphs++ > 0)
		source_stop(reader->source, key->line, "a second graph starts here; keep one");
	reader->open[reader->depth++] = *key;
	if (is_in_element(reader))
		zoo_begin(&reader->zoo, key->line);
}

static void close_list(struct reader *reader, const struct token *bracket)
{
	if (reader->depth == 0) {
		source_stop(reader->source, bracket->line, "this ']' closes nothing; remove it");
		return;
	}
	if (is_in_element(reader) && is_word(&reader->open[1], "node"))
		zoo_end_node(&reader->zoo);
	else if (is_in_element(reader))
		zoo_end_edge(&reader->zoo, reader->directed);
	reader->depth--;
}

static void read_pair(struct reader *reader, const struct token *key, const struct token *value)
{
	if (value->kind == TOKEN_UNCLOSED_STRING) {
		source_stop(reader->source, value->line, "a quote opens here and never closes");
	} else if (key->kind != TOKEN_WORD || value->kind == TOKEN_END ||
	           value->kind == TOKEN_CLOSE) {
		source_stop(
			reader->source, key->line,
			"not valid GML: a key and its value belong here, like 'id 1'; put quotes "
			"around a value that has spaces");
	} else if (value->kind == TOKEN_OPEN) {
		open_list(reader, key);
	} else if (is_in_element(reader)) {
		set_attribute(&reader->zoo, key, value);
	} else if (reader->depth == 1 && is_word(key, "directed")) {
		reader->directed = !is_word(value, "0");
		if (reader->directed && reader->zoo.draft->n_links > 0)
			source_stop(reader->source, key->line, "move 'directed' above the edges");
	}
}

static void read_gml(struct network_draft *draft, struct input *input)
{
	struct reader reader = {.zoo.draft = draft, .source = draft->source};
	struct scanner scanner = {input->text, 1};

	while (!source_stopped(draft->source)) {
		struct token key = next_token(&scanner), value;

		if (key.kind == TOKEN_END)
			break;
		if (key.kind == TOKEN_CLOSE) {
			close_list(&reader, &key);
			continue;
		}
		value = next_token(&scanner);
		read_pair(&reader, &key, &value);
	}
	if (reader.depth > 0)
		source_stop(
			draft->source, reader.open[reader.depth - 1].line,
			"this '[' never closes; add a ']', or look for a file that was cut short");
	zoo_finish(&reader.zoo);
}

static bool recognize(const struct input *input)
{
	struct scanner scanner = {input->text, 1};

	for (int i = 0; i <= MAX_LEADING_KEYS; i++) {
		struct token key = next_token(&scanner), value = next_token(&scanner);

		if (value.kind == TOKEN_OPEN)
			return is_word(&key, "graph");
	}
	return false;
}

const struct network_format network_format_gml = {recognize, read_gml};
