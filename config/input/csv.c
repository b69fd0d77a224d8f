#include "config/input/csv.h"

#include "config/store/array.h"

#define TOO_LONG "the row is longer than 65536 bytes, which is the limit; look for a stray quote"

/* The length of the blank, seen or unseen, that the text starts with; 0 if there is none. */
static size_t blank_length(const char *text)
{
	static const char *const others[] = {"\u202f", "\u200b", "\ufeff"};

	if ((uint8_t)*text < 0x80)
		return *text == ' ' || *text == '\t' || *text == '\n';
	for (size_t i = 0; i < ARRAY_LENGTH(others); i++)
		if (strncmp(text, others[i], strlen(others[i])) == 0)
			return strlen(others[i]);
	return 0;
}

static char *trim(char *cell)
{
	char *end;
	size_t length;

	while ((length = blank_length(cell)))
		cell += length;
	end = cell;
	for (char *at = cell; *at; at += length ? length : 1) {
		length = blank_length(at);
		if (!length)
			end = at + 1;
	}
	*end = '\0';
	return cell;
}

/* Each of these two copies to `to`, and gives the end of the copy, or NULL on a fault. */

static char *copy_quoted(struct csv_cursor *cursor, struct csv_row *row, char *to)
{
	const char *at = cursor->at + 1;

	for (; *at != '"' || *++at == '"'; at++) {
		if (!*at || to == row->bytes + sizeof(row->bytes)) {
			row->fault = *at ? TOO_LONG : "a quote opens in this row and never closes";
			return NULL;
		}
		cursor->line += *at == '\n';
		*to++ = *at;
	}
	cursor->at = at;
	return to;
}

static char *copy_cell(struct csv_cursor *cursor, struct csv_row *row, char *to)
{
	const char *at;
	char delimiter = cursor->delimiter;

	while (*cursor->at == ' ')
		cursor->at++;
	if (*cursor->at == '"' && !(to = copy_quoted(cursor, row, to)))
		return NULL;
	for (at = cursor->at; to < row->bytes + sizeof(row->bytes); *to++ = *at++) {
		if (*at == delimiter || *at == '\n' || !*at) {
			cursor->at = at;
			*to = '\0';
			return to + 1;
		}
	}
	row->fault = TOO_LONG;
	return NULL;
}

static bool read_row(struct csv_cursor *cursor, struct csv_row *row)
{
	char *start = row->bytes;

	row->line = cursor->line;
	for (uint32_t i = 0;; i++, cursor->at++) {
		char *end = copy_cell(cursor, row, start), *cell;

		if (!end)
			return false;
		cell = trim(start);
		if (i < CSV_MAX_CELLS) {
			row->cells[i] = cell;
			row->n_cells = *cell ? i + 1 : row->n_cells;
			start = end;
		} else if (*cell) {
			row->fault = "the row has more than 256 cells, which is the limit";
			return false;
		}
		if (*cursor->at != cursor->delimiter)
			break;
	}
	cursor->at += *cursor->at == '\n';
	cursor->line++;
	return true;
}

bool csv_next_row(struct csv_cursor *cursor, struct csv_row *row)
{
	row->fault = NULL;
	row->n_cells = 0;
	while (*cursor->at && row->n_cells == 0)
		if (!read_row(cursor, row))
			return false;
	return row->n_cells > 0;
}
