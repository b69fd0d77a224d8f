#include "config/yaml/events.h"

#include <errno.h>
#include <string.h>

#include "config/bundle.h"
#include "config/store/array.h"

/* The usual cause of each of libyaml's complaints, by a part of its text. */
static const struct {
	const char *problem, *advice;
} causes[] = {
	{"cannot start any token",
         "indent with spaces, not tabs; quote text that starts with a sign; remove any ```"},
	{"tab character", "indent with spaces, not tabs"},
	{"expected ',' or '}'", "look for a missing comma or '}'"},
	{"expected ',' or ']'", "look for a missing comma or ']'"},
	{"expected ':'", "write 'key: value', with a space after the colon"},
	{"unexpected ':'", "put the value in quotes"},
	{"mapping values are not allowed",
         "check the indentation, and the colons here and on the line above"},
	{"unexpected end of stream", "look for a missing closing quote"},
};

static int read_bytes(void *context, unsigned char *buffer, size_t size, size_t *size_read)
{
	struct events *events = context;

	*size_read = fread(buffer, 1, size, events->file);
	if (ferror(events->file)) {
		source_fail(events->source, -errno);
		return 0;
	}
	events->bytes_read += *size_read;
	return source_size_allowed(events->source, events->bytes_read);
}

static bool start_parser(struct events *events)
{
	if (!yaml_parser_initialize(&events->parser)) {
		source_fail(events->source, -ENOMEM);
		return false;
	}
	yaml_parser_set_input(&events->parser, read_bytes, events);
	return true;
}

bool events_open(struct events *events, const struct source *source)
{
	*events = (struct events){.source = source, .file = source_stream(source)};
	return events->file && start_parser(events);
}

bool events_open_text(struct events *events, const struct source *source, const char *text)
{
	*events = (struct events){.source = source,
	                          .file = fmemopen((char *)text, strlen(text), "r")};
	return source_allocated(source, events->file) && start_parser(events);
}

/* libyaml decodes ahead of the line that it is on, and places a bad character only by its offset.
 */
static uint32_t line_at_offset(FILE *file, size_t offset)
{
	uint32_t line = 1;

	if (fseek(file, 0, SEEK_SET) < 0)
		return 0;
	for (int byte; offset > 0 && (byte = getc(file)) != EOF; offset--)
		line += byte == '\n';
	return line;
}

static void report_syntax(const struct events *events)
{
	const yaml_parser_t *parser = &events->parser;
	const char *advice = "check the indentation and brackets";
	uint32_t line = parser->problem_mark.line + 1;
	uint32_t start = parser->context_mark.line + 1;

	for (size_t i = 0; i < ARRAY_LENGTH(causes); i++)
		if (strstr(parser->problem, causes[i].problem))
			advice = causes[i].advice;
	if (!parser->context || start == line || strstr(parser->context, "block") ||
	    strstr(parser->context, "plain"))
		source_stop(events->source, line, "not valid YAML: %s; %s", parser->problem,
		            advice);
	else /* Something was left open, and the mistake is where it began. */
		source_stop(events->source, start, "not valid YAML: %s by line %u; %s",
		            parser->problem, line, advice);
}

/* To YAML it is part of the key, and the errors that follow would make no sense. */
static bool refuse_no_break_space(const struct events *events)
{
	const yaml_event_t *event = &events->current;

	if (event->type != YAML_SCALAR_EVENT ||
	    event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE ||
	    !strstr((const char *)event->data.scalar.value, ":\u00a0"))
		return false;
	source_stop(events->source, event->start_mark.line + 1,
	            "a no-break space follows a colon; replace it with an ordinary space");
	return true;
}

bool events_advance(struct events *events)
{
	yaml_parser_t *parser = &events->parser;

	if (source_stopped(events->source))
		return false;
	yaml_event_delete(&events->current);
	if (yaml_parser_parse(parser, &events->current))
		return !refuse_no_break_space(events);

	if (source_stopped(events->source))
		return false;
	if (parser->error == YAML_READER_ERROR)
		source_stop(events->source, line_at_offset(events->file, parser->problem_offset),
		            "not readable as text: %s; save the file as plain text in UTF-8",
		            parser->problem);
	else if (parser->error == YAML_MEMORY_ERROR || !parser->problem)
		source_fail(events->source, -ENOMEM);
	else
		report_syntax(events);
	return false;
}

void events_close(struct events *events)
{
	yaml_event_delete(&events->current);
	yaml_parser_delete(&events->parser);
	if (events->file)
		fclose(events->file);
}
