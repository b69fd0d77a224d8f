/*
 * GraphML, through expat. A file that declares entities is refused, so none is ever expanded.
 */
#include <expat.h>
#include <sys/param.h>

#include "config/network/zoo.h"
#include "config/store/array.h"

enum element {
	OUTSIDE,
	NODE,
	EDGE,
	N_ELEMENTS
};

struct reader {
	struct zoo zoo;
	const struct source *source;
	XML_Parser parser;
	struct name_index keys; /* the attribute that each <key> stands for */
	struct arena arena;
	const char *defaults[N_ELEMENTS][ZOO_UNUSED];
	bool key_serves[N_ELEMENTS]; /* of the latest <key> */
	enum zoo_attribute key_attribute;

	uint32_t lines_skipped, depth, n_graphs;
	bool graph_directed, edge_directed;
	enum element element;

	/* The text of a <data> or <default> is gathered for this attribute. */
	enum zoo_attribute gathering;
	char text[ZOO_MAX_TEXT + 1];
	size_t length;
};

static uint32_t line_of(const struct reader *reader)
{
#if XML_MAJOR_VERSION * 100 + XML_MINOR_VERSION >= 209
	return reader->lines_skipped + XML_GetCurrentLineNumber64(reader->parser);
#else
	return reader->lines_skipped + XML_GetCurrentLineNumber(reader->parser);
#endif
}

/* "" if the tag lacks it. */
static const char *property(const char **properties, const char *name)
{
	for (; *properties; properties += 2)
		if (strcmp(properties[0], name) == 0)
			return properties[1];
	return "";
}

static void set(struct reader *reader, enum zoo_attribute attribute, const char *text)
{
	zoo_set(&reader->zoo, attribute, text, strlen(text), line_of(reader));
}

static void start_key(struct reader *reader, const char **properties)
{
	const char *serves = property(properties, "for"), *id = property(properties, "id");
	const char *name = property(properties, "attr.name");
	bool all = !*serves || strcmp(serves, "all") == 0;

	reader->key_attribute = zoo_find_attribute(*name ? name : id);
	reader->key_serves[NODE] = all || strcmp(serves, "node") == 0;
	reader->key_serves[EDGE] = all || strcmp(serves, "edge") == 0;
	if (name_index_add(&reader->keys, id, reader->key_attribute) == -ENOMEM)
		source_fail(reader->source, -ENOMEM);
}

static void start_default(struct reader *reader, const char **properties)
{
	(void)properties;
	reader->gathering = reader->key_attribute;
	reader->length = 0;
}

static void end_default(struct reader *reader)
{
	for (int i = NODE; i < N_ELEMENTS && reader->gathering != ZOO_UNUSED; i++)
		if (reader->key_serves[i])
			reader->defaults[i][reader->gathering] = source_allocated(
				reader->source,
				arena_copy(&reader->arena, reader->text, reader->length));
	reader->gathering = ZOO_UNUSED;
}

static void start_graph(struct reader *reader, const char **properties)
{
	if (reader->n_graphs++ > 0)
		source_stop(reader->source, line_of(reader),
		            "a second graph starts here; keep one, with no graph inside it");
	reader->graph_directed = strcmp(property(properties, "edgedefault"), "directed") == 0;
}

static void begin(struct reader *reader, enum element element, const char **properties)
{
	if (reader->element != OUTSIDE)
		source_stop(reader->source, line_of(reader),
		            "a node or edge cannot be inside another; close the one on line %u",
		            reader->zoo.line);
	reader->element = element;
	zoo_begin(&reader->zoo, line_of(reader));
	for (int i = 0; i < ZOO_UNUSED; i++)
		if (reader->defaults[element][i])
			set(reader, i, reader->defaults[element][i]);
	set(reader, ZOO_ID, property(properties, "id"));
}

static void start_node(struct reader *reader, const char **properties)
{
	begin(reader, NODE, properties);
}

static void end_node(struct reader *reader)
{
	zoo_end_node(&reader->zoo);
	reader->element = OUTSIDE;
}

static void start_edge(struct reader *reader, const char **properties)
{
	const char *directed = property(properties, "directed");

	begin(reader, EDGE, properties);
	set(reader, ZOO_SOURCE, property(properties, "source"));
	set(reader, ZOO_TARGET, property(properties, "target"));
	reader->edge_directed = *directed ? strcmp(directed, "true") == 0 : reader->graph_directed;
}

static void end_edge(struct reader *reader)
{
	zoo_end_edge(&reader->zoo, reader->edge_directed);
	reader->element = OUTSIDE;
}

static void start_hyperedge(struct reader *reader, const char **properties)
{
	(void)properties;
	source_error(reader->source, line_of(reader), "a hyperedge is no link; use edges");
}

static void start_data(struct reader *reader, const char **properties)
{
	uint32_t attribute = name_index_find(&reader->keys, property(properties, "key"));

	/* What edges refer to is in the tags, whatever the data may be called. */
	if (reader->element == OUTSIDE || attribute >= ZOO_UNUSED || attribute == ZOO_SOURCE ||
	    attribute == ZOO_TARGET || (attribute == ZOO_ID && reader->element == NODE))
		return;
	reader->gathering = attribute;
	reader->length = 0;
}

static void end_data(struct reader *reader)
{
	zoo_set(&reader->zoo, reader->gathering, reader->text, reader->length, line_of(reader));
	reader->gathering = ZOO_UNUSED;
}

static const struct tag {
	const char *name;
	void (*start)(struct reader *reader, const char **properties);
	void (*end)(struct reader *reader);
} tags[] = {
	{"data", start_data, end_data},          {"edge", start_edge, end_edge},
	{"node", start_node, end_node},          {"key", start_key, NULL},
	{"default", start_default, end_default}, {"graph", start_graph, NULL},
	{"hyperedge", start_hyperedge, NULL},
};

static const struct tag *find_tag(const char *name)
{
	const char *colon = strchr(name, ':');

	for (size_t i = 0; i < ARRAY_LENGTH(tags); i++)
		if (strcmp(colon ? colon + 1 : name, tags[i].name) == 0)
			return &tags[i];
	return NULL;
}

static void on_start(void *context, const char *name, const char **properties)
{
	struct reader *reader = context;
	const struct tag *tag = find_tag(name);

	if (source_has_room(reader->source, line_of(reader), reader->depth++, ZOO_MAX_DEPTH,
	                    "levels of tags") &&
	    tag)
		tag->start(reader, properties);
	if (source_stopped(reader->source))
		XML_StopParser(reader->parser, XML_FALSE);
}

static void on_end(void *context, const char *name)
{
	struct reader *reader = context;
	const struct tag *tag = find_tag(name);

	reader->depth--;
	if (tag && tag->end && !source_stopped(reader->source))
		tag->end(reader);
}

/* One byte past the limit is kept, for zoo_set to refuse. */
static void on_text(void *context, const char *text, int length)
{
	struct reader *reader = context;
	size_t taken = MIN((size_t)length, sizeof(reader->text) - reader->length);

	if (reader->gathering == ZOO_UNUSED)
		return;
	memcpy(reader->text + reader->length, text, taken);
	reader->length += taken;
}

static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_declarations)
{
	struct reader *reader = context;

	(void)name, (void)system_id, (void)public_id;
	if (!has_declarations)
		return;
	source_stop(reader->source, line_of(reader),
	            "entities and other declarations are not read; remove the DOCTYPE");
	XML_StopParser(reader->parser, XML_FALSE);
}

static void parse(struct reader *reader, const struct input *input)
{
	/* Expat allows nothing before the XML declaration, but blank lines there do no harm. */
	const char *start = input->text + strspn(input->text, " \t\n");

	XML_SetUserData(reader->parser, reader);
	XML_SetElementHandler(reader->parser, on_start, on_end);
	XML_SetCharacterDataHandler(reader->parser, on_text);
	XML_SetStartDoctypeDeclHandler(reader->parser, on_doctype);
	for (const char *blank = input->text; blank < start; blank++)
		reader->lines_skipped += *blank == '\n';
	if (XML_Parse(reader->parser, start, (int)strlen(start), XML_TRUE) != XML_STATUS_OK)
		source_stop(reader->source, line_of(reader), "not valid XML: %s",
		            XML_ErrorString(XML_GetErrorCode(reader->parser)));
	else if (reader->n_graphs == 0)
		source_stop(reader->source, 1, "this is XML, but not GraphML: it has no <graph>");
	else
		zoo_finish(&reader->zoo);
}

static void read_graphml(struct network_draft *draft, struct input *input)
{
	struct reader reader = {
		.zoo.draft = draft,
		.source = draft->source,
		.parser = source_allocated(draft->source, XML_ParserCreate("UTF-8")),
		.key_attribute = ZOO_UNUSED,
		.gathering = ZOO_UNUSED,
	};

	if (reader.parser)
		parse(&reader, input);
	XML_ParserFree(reader.parser);
	name_index_release(&reader.keys);
	arena_release(&reader.arena);
}

static bool recognize(const struct input *input)
{
	return *input_first_word(input) == '<';
}

const struct network_format network_format_graphml = {recognize, read_graphml};
