/*
 * The names of one kind of thing in a file, where a name may be used before it is defined.
 *
 * A use gives a symbol number. Once the file is read, symbols_check reports the uses of names that
 * were never defined, and symbols_index turns each number into the index of what it names.
 * One thread at a time may use a table.
 */
#ifndef SHUNT_CONFIG_SYMBOLS_H
#define SHUNT_CONFIG_SYMBOLS_H

#include <stdint.h>

#include "config/report.h"
#include "config/store/intern.h"
#include "config/text.h"

#define SYMBOL_NONE UINT32_MAX

/* Start with the first three members set and the rest zeroed. */
struct symbols {
	const struct source *source;
	const char *noun;    /* "port" */
	const char *section; /* where they are defined: "ports" */

	struct intern_table names;
	struct symbol_definition *definitions; /* by symbol number */
	uint32_t n_definitions;
	struct symbol_use *early_uses;
	uint32_t n_early_uses;
};

/* False, with an error, if the name is taken. */
bool symbols_define(struct symbols *symbols, const char *name, uint32_t line, uint32_t index);

/* The name's number; SYMBOL_NONE if there is no memory. */
uint32_t symbols_use(struct symbols *symbols, const char *name, uint32_t line);

void symbols_check(const struct symbols *symbols);

/* Each gives SYMBOL_NONE for what is not defined. */
uint32_t symbols_index(const struct symbols *symbols, uint32_t symbol);
uint32_t symbols_find(const struct symbols *symbols, const char *name);

/* What to write in place of a name that is not defined. */
struct phrase symbols_suggest(const struct symbols *symbols, const char *name);

void symbols_release(struct symbols *symbols);

#endif
