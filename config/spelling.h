/*
 * The ways in which Unicode lets one name be spelled. Any thread may call.
 */
#ifndef SHUNT_CONFIG_SPELLING_H
#define SHUNT_CONFIG_SPELLING_H

#include "config/text.h"

/* These three give the name as it is if it isn't UTF-8, or if the result would not fit. */

/* The same for an accented letter and for a letter and its accent, as macOS writes it (NFC). */
struct phrase spelling_canonical(const char *name);

/* The same for names that differ only in case, accents or the width of their letters. */
struct phrase spelling_folded(const char *name);

struct phrase spelling_unaccented(const char *name);

/* Rewrites in place the full-width digits, letters and brackets of East Asian keyboards. */
void spelling_make_narrow(char *text);

#endif
