#include "config/input/input.h"

#include <iconv.h>
#include <sys/param.h>

#include "config/bundle.h"
#include "config/store/array.h"

#define UTF8_MARK "\xef\xbb\xbf"

enum {
	FIRST_READ = 64 * 1024,
	MAX_UTF8_PER_BYTE = 3, /* from either of the encodings that we convert */
};

static bool read_all(struct input *input, FILE *stream)
{
	struct stat status = {0};
	size_t room = 0;

	source_stat(input->source, &status); /* only for a first guess at the size */
	do {
		room = MAX(2 * room, (size_t)status.st_size + FIRST_READ);

		char *larger = source_allocated(input->source, realloc(input->text, room + 1));

		if (!larger)
			return false;
		input->text = larger;
		input->size += fread(input->text + input->size, 1, room - input->size, stream);
		if (ferror(stream)) {
			source_fail(input->source, -errno);
			return false;
		}
		if (!source_size_allowed(input->source, input->size))
			return false;
	} while (!feof(stream));
	input->text[input->size] = '\0';
	return true;
}

static bool convert(struct input *input, const char *encoding)
{
	size_t left = input->size, room = MAX_UTF8_PER_BYTE * input->size;
	char *converted = source_allocated(input->source, malloc(room + 1));
	char *from = input->text, *to = converted;
	iconv_t converter;

	if (!converted)
		return false;
	converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)converter != -1) {
		iconv(converter, &from, &left, &to, &room);
		iconv_close(converter);
	}
	*to = '\0';
	free(input->text);
	input->text = converted;
	input->size = to - converted;
	if (left > 0)
		source_stop(input->source, 0, "not readable as text; save it in UTF-8");
	return left == 0;
}

/* Only by the shape of its sequences, which text in an older encoding all but never has. */
static bool is_utf8(const struct input *input)
{
	const uint8_t *byte = (const uint8_t *)input->text;
	uint64_t all = 0, word;
	size_t i = 0;

	for (; i + sizeof(word) <= input->size; i += sizeof(word)) {
		memcpy(&word, byte + i, sizeof(word));
		all |= word;
	}
	if (!(all & 0x8080808080808080))
		byte += i;
	while (*byte) {
		uint8_t first = *byte++;

		if (first >= 0x80 && (first < 0xc2 || first > 0xf4))
			return false;
		for (int more = (first >= 0xc2) + (first >= 0xe0) + (first >= 0xf0); more; more--)
			if ((*byte++ & 0xc0) != 0x80)
				return false;
	}
	return true;
}

static bool starts_with(const struct input *input, const char *bytes)
{
	return strncmp(input->text, bytes, strlen(bytes)) == 0;
}

static void refuse_binary(const struct input *input)
{
	const char *advice = "save it as plain text in UTF-8";

	if (starts_with(input, "PK\3\4") || starts_with(input, "\xd0\xcf\x11\xe0"))
		advice = "if it is a workbook, save the sheet as CSV";
	else if (starts_with(input, "\x1f\x8b"))
		advice = "unpack it with gunzip";
	source_stop(input->source, 0, "this is not a text file; %s", advice);
}

static void replace_all(struct input *input, const char *sequence, char replacement)
{
	char *to = strstr(input->text, sequence);
	size_t length = strlen(sequence);

	if (!to)
		return;
	for (const char *from = to; *from;) {
		if (*from == *sequence && strncmp(from, sequence, length) == 0) {
			*to++ = replacement;
			from += length;
		} else {
			*to++ = *from++;
		}
	}
	*to = '\0';
	input->size = to - input->text;
}

static bool decode(struct input *input)
{
	if ((starts_with(input, "\xff\xfe") || starts_with(input, "\xfe\xff")) &&
	    !convert(input, "UTF-16"))
		return false;
	if (strlen(input->text) != input->size) {
		refuse_binary(input);
		return false;
	}
	if (starts_with(input, UTF8_MARK)) {
		input->size -= strlen(UTF8_MARK);
		memmove(input->text, input->text + strlen(UTF8_MARK), input->size + 1);
	}
	/* What spreadsheets save as plain "CSV" in the Americas and western Europe. */
	if (!is_utf8(input) && !convert(input, "WINDOWS-1252"))
		return false;
	replace_all(input, "\r\n", '\n');
	replace_all(input, "\r", '\n');
	replace_all(input, "\u00a0", ' '); /* from web pages and word processors */
	return true;
}

bool input_load(struct input *input, const struct source *source)
{
	FILE *stream = source_stream(source);
	bool loaded;

	*input = (struct input){.source = source};
	loaded = stream && read_all(input, stream) && decode(input);
	if (stream)
		fclose(stream);
	return loaded;
}

void input_release(struct input *input)
{
	free(input->text);
	input->text = NULL;
}

const char *input_first_word(const struct input *input)
{
	const char *text = input->text;

	while (text += strspn(text, " \t\n"), *text == '#')
		text = strchrnul(text, '\n');
	return text;
}

bool input_states_version(const struct input *input)
{
	static const char line[] = "\nversion:";

	return starts_with(input, line + 1) ||
	       memmem(input->text, MIN(input->size, FIRST_READ), line, strlen(line));
}

bool input_resembles_yaml(const struct input *input)
{
	const char *text = input_first_word(input);

	return strchr("{-%", *text) || text[strcspn(text, ":,; \t\n")] == ':';
}
