#include "config/symbols.h"

#include <errno.h>

#include "config/store/array.h"
#include "config/suggest.h"

/* Keeps a hundred mistakes among a million names quick to report. */
enum {
	MAX_SUGGESTION_CANDIDATES = 10000
};

struct symbol_definition {
	uint32_t index;
	uint32_t line; /* 0 until it is defined */
};

struct symbol_use {
	uint32_t symbol, line;
};

static uint32_t number_of(struct symbols *symbols, const char *name)
{
	uint32_t symbol;
	int status = intern_add(&symbols->names, name, strlen(name), &symbol);

	if (status == -ENOMEM ||
	    (status == 0 && !ARRAY_APPEND(symbols->definitions, symbols->n_definitions))) {
		source_fail(symbols->source, -ENOMEM);
		return SYMBOL_NONE;
	}
	return source_stopped(symbols->source) ? SYMBOL_NONE : symbol;
}

bool symbols_define(struct symbols *symbols, const char *name, uint32_t line, uint32_t index)
{
	uint32_t symbol = number_of(symbols, name);
	struct symbol_definition *definition;

	if (symbol == SYMBOL_NONE)
		return false;
	definition = &symbols->definitions[symbol];
	if (definition->line) {
		source_error(symbols->source, line,
		             "%s %s is already defined on line %u; rename or remove one of them",
		             symbols->noun, text_quote(name).text, definition->line);
		return false;
	}
	*definition = (struct symbol_definition){.index = index, .line = line};
	return true;
}

uint32_t symbols_use(struct symbols *symbols, const char *name, uint32_t line)
{
	uint32_t symbol = number_of(symbols, name);
	struct symbol_use *use;

	if (symbol == SYMBOL_NONE || symbols->definitions[symbol].line)
		return symbol;
	use = ARRAY_APPEND(symbols->early_uses, symbols->n_early_uses);
	if (source_allocated(symbols->source, use))
		*use = (struct symbol_use){.symbol = symbol, .line = line};
	return symbol;
}

struct phrase symbols_suggest(const struct symbols *symbols, const char *name)
{
	struct suggestion suggestion = {.word = name};
	struct phrase fallback;

	for (uint32_t i = 0; i < symbols->n_definitions && i < MAX_SUGGESTION_CANDIDATES; i++)
		if (symbols->definitions[i].line)
			suggestion_consider(&suggestion, symbols->names.keys[i].bytes);
	snprintf(fallback.text, sizeof(fallback.text), "add it under '%s'", symbols->section);
	return suggestion_phrase(&suggestion, fallback.text);
}

void symbols_check(const struct symbols *symbols)
{
	for (uint32_t i = 0; i < symbols->n_early_uses; i++) {
		const struct symbol_use *use = &symbols->early_uses[i];
		const char *name = symbols->names.keys[use->symbol].bytes;
		struct phrase advice = {""};

		if (symbols->definitions[use->symbol].line)
			continue;
		if (source_would_show(symbols->source, use->line))
			advice = symbols_suggest(symbols, name);
		source_error(symbols->source, use->line, "%s %s is not defined; %s", symbols->noun,
		             text_quote(name).text, advice.text);
	}
}

uint32_t symbols_index(const struct symbols *symbols, uint32_t symbol)
{
	if (symbol >= symbols->n_definitions || !symbols->definitions[symbol].line)
		return SYMBOL_NONE;
	return symbols->definitions[symbol].index;
}

uint32_t symbols_find(const struct symbols *symbols, const char *name)
{
	uint32_t symbol;

	if (intern_find(&symbols->names, name, strlen(name), &symbol) < 0)
		return SYMBOL_NONE;
	return symbols_index(symbols, symbol);
}

void symbols_release(struct symbols *symbols)
{
	intern_release(&symbols->names);
	free(symbols->definitions);
	free(symbols->early_uses);
}
