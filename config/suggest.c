#include "config/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum {
	MAX_COMPARED = 63,
	MAX_DISTANCE = 3
};

static bool same_letter(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Letters added, dropped, changed or swapped with a neighbor; over `limit` if it is over. */
static uint32_t edit_distance(const char *a, const char *b, uint32_t limit)
{
	size_t n_a = strlen(a), n_b = strlen(b);
	uint32_t rows[3][MAX_COMPARED + 1];

	if (MAX(n_a, n_b) > MAX_COMPARED || MAX(n_a, n_b) - MIN(n_a, n_b) > limit)
		return limit + 1;
	for (size_t j = 0; j <= n_b; j++)
		rows[0][j] = j;
	for (size_t i = 1; i <= n_a; i++) {
		uint32_t *row = rows[i % 3], *above = rows[(i - 1) % 3];
		uint32_t least = row[0] = i;

		for (size_t j = 1; j <= n_b; j++) {
			uint32_t changed = above[j - 1] + !same_letter(a[i - 1], b[j - 1]);

			row[j] = MIN(changed, MIN(above[j], row[j - 1]) + 1);
			if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
			    same_letter(a[i - 2], b[j - 1]))
				row[j] = MIN(row[j], rows[(i - 2) % 3][j - 2] + 1);
			least = MIN(least, row[j]);
		}
		if (least > limit)
			return least;
	}
	return rows[n_a % 3][n_b];
}

void suggestion_consider(struct suggestion *suggestion, const char *candidate)
{
	uint32_t limit = MIN((strlen(suggestion->word) + 1) / 3, MAX_DISTANCE);
	uint32_t distance = edit_distance(suggestion->word, candidate, limit);

	if (distance <= limit && (!suggestion->nearest || distance < suggestion->distance)) {
		suggestion->nearest = candidate;
		suggestion->distance = distance;
	}
	if (suggestion->n_candidates < SUGGEST_MAX_LISTED)
		suggestion->listed[suggestion->n_candidates] = candidate;
	suggestion->n_candidates++;
}

static bool list_candidates(const struct suggestion *suggestion, struct phrase *phrase)
{
	uint32_t count = suggestion->n_candidates;
	size_t used = 0;

	if (count == 0 || count > SUGGEST_MAX_LISTED)
		return false;
	for (uint32_t i = 0; i < count && used < sizeof(phrase->text); i++) {
		const char *between = i + 1 < count ? ", " : " or ";

		used += snprintf(phrase->text + used, sizeof(phrase->text) - used, "%s%s",
		                 i ? between : "use ", suggestion->listed[i]);
	}
	return used < sizeof(phrase->text);
}

struct phrase suggestion_phrase(const struct suggestion *suggestion, const char *fallback)
{
	struct phrase phrase;

	if (suggestion->nearest)
		snprintf(phrase.text, sizeof(phrase.text), "did you mean '%s'?",
		         suggestion->nearest);
	else if (!list_candidates(suggestion, &phrase))
		snprintf(phrase.text, sizeof(phrase.text), "%s", fallback);
	return phrase;
}
