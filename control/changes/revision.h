/*
 * A configuration as it was handed in: its files, and when and how they came into force. Zeroed, it
 * stands for none.
 */
#ifndef SHUNT_CONTROL_CHANGES_REVISION_H
#define SHUNT_CONTROL_CHANGES_REVISION_H

#include "config/bundle.h"

/* X(name, the word for it in views and stored files) */
#define REVISION_ORIGINS(X) \
	X(START, "start")   \
	X(APPLY, "apply")   \
	X(SIGHUP, "sighup") \
	X(ROLLBACK, "rollback")

enum revision_origin {
#define X(name, word) REVISION_BY_##name,
	REVISION_ORIGINS(X)
#undef X
	N_REVISION_ORIGINS
};

struct revision {
	struct bundle bundle;
	uint64_t time_of_day_us;
	enum revision_origin origin;
};

static inline const char *revision_origin_name(enum revision_origin origin)
{
#define X(name, word) word,
	static const char *const words[] = {REVISION_ORIGINS(X)};
#undef X

	return words[origin];
}

static inline bool revision_exists(const struct revision *revision)
{
	return revision->bundle.n_files > 0;
}

/* Of its configuration file. */
static inline const char *revision_path(const struct revision *revision)
{
	return revision->bundle.files[0].absolute;
}

/* Releases what `to` held, and leaves `from` empty. */
static inline void revision_move(struct revision *to, struct revision *from)
{
	bundle_release(&to->bundle);
	*to = *from;
	*from = (struct revision){0};
}

#endif
