/*
 * The latest decisions and their reasons, so that an operator can ask why traffic moved. For the
 * control thread alone.
 */
#ifndef SHUNT_CONTROL_OVERSIGHT_HISTORY_H
#define SHUNT_CONTROL_OVERSIGHT_HISTORY_H

#include <stdbool.h>
#include <stdint.h>

enum {
	HISTORY_LENGTH = 4096
};

enum subject_kind {
	SUBJECT_GROUP,
	SUBJECT_LSP,
	SUBJECT_LINK,
	SUBJECT_ROUTER,
};

struct decision {
	enum subject_kind kind;
	const char *name;
	double moved_bps; /* the traffic that changes paths by it */
	bool withheld;    /* the router only observes, and did not carry it out */
	bool warning;
	bool unlogged; /* one of many, which the log has a summary of */
};

struct history_entry {
	uint64_t number; /* from 1 */
	uint64_t time_of_day_us;
	struct decision decision;
	const char *text;
};

/* Zeroed at first. */
struct history {
	struct history_entry *entries[HISTORY_LENGTH];
	uint64_t n_noted;
};

/* Keeps a decision, and logs it as "group NAME: TEXT". The text says what was done, and why. */
void history_note(struct history *history, struct decision decision, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void history_release(struct history *history);

uint64_t history_oldest(const struct history *history);
/* NULL if it is forgotten, or still to come. */
const struct history_entry *history_find(const struct history *history, uint64_t number);

const char *subject_kind_name(enum subject_kind kind);

#endif
