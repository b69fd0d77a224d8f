#include "config/input/words.h"

#include <ctype.h>
#include <strings.h>

#include "config/store/array.h"

enum {
	MAX_COLUMNS = 8
};

static bool is_blank(char byte)
{
	return byte == ' ' || byte == '\t';
}

bool words_next_line(struct words *words)
{
	while (*words->rest && !source_stopped(words->source)) {
		char *end = strchrnul(words->rest, '\n');

		words->at = words->rest;
		words->rest = end + (*end != '\0');
		words->line++;
		*end = '\0';
		while (is_blank(*words->at))
			words->at++;
		if (*words->at && *words->at != '#')
			return true;
	}
	return false;
}

const char *words_next(struct words *words)
{
	char *word = words->at, *end = word;

	while (*end && !is_blank(*end))
		end++;
	for (words->at = end; is_blank(*words->at);)
		words->at++;
	*end = '\0';
	return *word ? word : NULL;
}

static bool starts_block(const char *text, const struct words_block *block)
{
	size_t length = strlen(block->keyword);
	const char *count;

	if (strncasecmp(text, block->keyword, length) != 0 || !is_blank(text[length]))
		return false;
	count = text + length + strspn(text + length, " \t");
	if (!isdigit((unsigned char)*count))
		return false;
	count += strspn(count, "0123456789");
	count += strspn(count, " \t");
	return *count == '\0' || *count == '\n';
}

bool words_recognize(const struct input *input, const struct words_block *block)
{
	return starts_block(input_first_word(input), block);
}

/* A block while it is being read. */
struct progress {
	const struct words_block *block;
	struct value row[MAX_COLUMNS];
	uint32_t n_columns, line, n_stated, n_rows;
	struct phrase headings;
};

static void begin_block(struct words *words, const struct words_block *block,
                        struct progress *progress)
{
	struct value count = {.kind = VALUE_TEXT, .line = words->line, .name = block->keyword};
	char *end = progress->headings.text;

	*progress = (struct progress){.block = block, .line = words->line};
	for (const char *const *column = block->columns; *column; column++) {
		end = stpcpy(stpcpy(end, progress->n_columns ? " " : ""), *column);
		progress->row[progress->n_columns++] =
			(struct value){.kind = VALUE_TEXT, .name = *column};
	}
	words_next(words);
	count.text = words_next(words);
	if (!value_uint(words->source, &count, 0, block->limit, &progress->n_stated))
		words->source->report->stopped = -EINVAL;
}

static void end_block(const struct source *source, const struct progress *progress)
{
	if (progress->n_rows != progress->n_stated && !source_stopped(source))
		source_error(
			source, progress->line,
			"%s says %u, but the lines that follow number %u; correct it, or look for "
			"a file that was cut short",
			progress->block->keyword, progress->n_stated, progress->n_rows);
}

static bool is_headings(const struct progress *progress)
{
	return progress->n_rows == 0 &&
	       strcasecmp(progress->row[0].text, progress->row[0].name) == 0 &&
	       isalpha((unsigned char)progress->row[1].text[0]);
}

static void read_row(struct words *words, struct progress *progress, void *context)
{
	uint32_t n_words = 0;

	for (const char *word; (word = words_next(words)); n_words++) {
		if (n_words < progress->n_columns) {
			progress->row[n_words].text = word;
			progress->row[n_words].line = words->line;
		}
	}
	if (n_words > 1 && is_headings(progress))
		return;
	progress->n_rows++;
	if (n_words == progress->n_columns)
		progress->block->read_row(context, progress->row);
	else /* Rows go by their position, so the ones after it would be misjudged. */
		source_stop(words->source, words->line,
		            "the line must hold the %u values '%s', not %u", progress->n_columns,
		            progress->headings.text, n_words);
}

void words_read_blocks(struct input *input, const struct words_block *blocks, uint32_t n_blocks,
                       void *context)
{
	struct words words = {.source = input->source, .rest = input->text};
	struct progress progress = {0};
	uint32_t next = 0;

	while (words_next_line(&words)) {
		if (next < n_blocks && starts_block(words.at, &blocks[next])) {
			end_block(input->source, &progress);
			begin_block(&words, &blocks[next++], &progress);
		} else if (progress.block) {
			read_row(&words, &progress, context);
		}
	}
	end_block(input->source, &progress);
	if (next < n_blocks)
		source_stop(input->source, words.line, "the file ends without the line '%s count'",
		            blocks[next].keyword);
}
