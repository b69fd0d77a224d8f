#include "control/oversight/history.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/clock.h"
#include "control/log.h"

const char *subject_kind_name(enum subject_kind kind)
{
	static const char *const names[] = {
		[SUBJECT_GROUP] = "group",
		[SUBJECT_LSP] = "lsp",
		[SUBJECT_LINK] = "link",
		[SUBJECT_ROUTER] = "router",
	};

	return names[kind];
}

/* An entry has its own copy of the name, since it may outlive what it is about. */
static void keep(struct history *history, struct decision decision, const char *text)
{
	size_t name_size = strlen(decision.name) + 1, text_size = strlen(text) + 1;
	struct history_entry *entry = malloc(sizeof(*entry) + name_size + text_size);

	if (!entry)
		return;

	char *strings = (char *)(entry + 1);

	decision.name = memcpy(strings, decision.name, name_size);
	*entry = (struct history_entry){
		.number = ++history->n_noted,
		.time_of_day_us = clock_time_of_day_us(),
		.decision = decision,
		.text = memcpy(strings + name_size, text, text_size),
	};
	free(history->entries[entry->number % HISTORY_LENGTH]);
	history->entries[entry->number % HISTORY_LENGTH] = entry;
}

void history_note(struct history *history, struct decision decision, const char *format, ...)
{
	const char *kind = subject_kind_name(decision.kind);
	const char *aside = decision.withheld ? "observing, so not done: " : "";
	va_list arguments;
	char *text;

	va_start(arguments, format);
	int length = vasprintf(&text, format, arguments);
	va_end(arguments);

	if (length < 0)
		return;
	if (decision.warning)
		log_warning("%s %s: %s%s", kind, decision.name, aside, text);
	else if (!decision.unlogged)
		log_info("%s %s: %s%s", kind, decision.name, aside, text);
	keep(history, decision, text);
	free(text);
}

void history_release(struct history *history)
{
	for (size_t i = 0; i < HISTORY_LENGTH; i++)
		free(history->entries[i]);
}

uint64_t history_oldest(const struct history *history)
{
	return history->n_noted > HISTORY_LENGTH ? history->n_noted - HISTORY_LENGTH + 1 : 1;
}

const struct history_entry *history_find(const struct history *history, uint64_t number)
{
	if (number < history_oldest(history) || number > history->n_noted)
		return NULL;
	return history->entries[number % HISTORY_LENGTH];
}
