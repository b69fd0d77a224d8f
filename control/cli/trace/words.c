#include "control/cli/trace/words.h"

#include <stdio.h>
#include <sys/param.h>

#include "config/store/array.h"
#include "config/units.h"
#include "control/cli/frame_words.h"
#include "control/hex.h"
#include "control/packet.h"

#define HEAD "%-10s "

enum {
	BYTES_IN_ROW = 32,
	MOST_BYTES_SHOWN = 4 * BYTES_IN_ROW
};

static bool has(const json_t *object, const char *key)
{
	return json_is_string(json_object_get(object, key));
}

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

static bool says(const json_t *object, const char *key, const char *text)
{
	return strcmp(text_of(object, key), text) == 0;
}

static long long number_of(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static void print_action(const json_t *step)
{
	static const char *const meanings[][2] = {
		{"none", "no entry"},
		{"pop", "pop, and send"},
		{"lsp", "onto an LSP"},
		{"group", "split over a group"},
		{"lookup", "pop, and look beneath"},
		{"replicate", "a copy for each branch"},
		{"alert", "router alert, so the next label decides"},
		{"entropy", "an entropy label should follow"},
		{"deliver", "for the router itself"},
		{"resolve", "on a port's subnet, but not a known neighbor"},
	};
	const char *meaning = text_of(step, "action");

	for (size_t i = 0; i < ARRAY_LENGTH(meanings); i++) {
		if (says(step, "action", meanings[i][0]))
			meaning = meanings[i][1];
	}
	printf(", TTL %lld: %s", number_of(step, "ttl"), meaning);
	if (json_is_true(json_object_get(step, "lookup")))
		fputs(", and then pop and look beneath", stdout);
	if (has(step, "from"))
		printf(", if it came by %s", text_of(step, "from"));
	if (has(step, "origin"))
		printf(" (%s)", text_of(step, "origin"));
}

static void print_vlan(const json_t *step)
{
	printf("%lld is port %s", number_of(step, "vlan"), text_of(step, "port"));
}

static void print_label(const json_t *step)
{
	printf("%lld", number_of(step, "label"));
	print_action(step);
}

static void print_entropy(const json_t *step)
{
	printf("%lld: pop", number_of(step, "label"));
}

static void print_route(const json_t *step)
{
	printf("%s%s%s", text_of(step, "destination"), has(step, "prefix") ? " in " : "",
	       text_of(step, "prefix"));
	print_action(step);
	if (json_is_true(json_object_get(step, "steered")))
		fputs(", for this class", stdout);
}

static void print_mark(const json_t *step, const char *before_label, const char *before_dscp)
{
	printf("%s (TC %lld), ", text_of(step, "class"), number_of(step, "tc"));
	if (json_object_get(step, "label"))
		printf("%s label %lld", before_label, number_of(step, "label"));
	else
		printf("%s DSCP %lld", before_dscp, number_of(step, "dscp"));
}

static void print_class(const json_t *step)
{
	bool bypass = json_is_true(json_object_get(step, "bypass"));

	print_mark(step, bypass ? "by what lies beneath the bypass's" : "by", "by");
}

static void print_remark(const json_t *step)
{
	print_mark(step, "written into", "written as");
}

static void print_channel(const json_t *step)
{
	printf("(%s, %s)", text_of(step, "source"), text_of(step, "group"));
	print_action(step);
	if (json_is_null(json_object_get(step, "from")))
		fputs(", if it came beneath a label", stdout);
}

static void print_branch(const json_t *step)
{
	if (has(step, "port"))
		printf("to the receivers on %s", text_of(step, "port"));
	else
		printf("onto the LSP %s", text_of(step, "lsp"));
}

static void print_member(const json_t *step)
{
	printf("member %lld%s%s", number_of(step, "member"), has(step, "lsp") ? ", " : "",
	       text_of(step, "lsp"));
}

static void print_group(const json_t *step)
{
	printf("%s: hash %s, bucket %lld, ",
	       has(step, "group") ? text_of(step, "group") : "the entry's own paths",
	       text_of(step, "hash"), number_of(step, "bucket"));
	print_member(step);
	if (json_is_true(json_object_get(step, "flowlets")))
		fputs(" (unless the bucket has just moved, and waits for a pause)", stdout);
}

static void print_detour(const json_t *step)
{
	fputs("that member's next hop is not alive, so the flow takes ", stdout);
	print_member(step);
}

static void print_lsp(const json_t *step)
{
	const json_t *path = json_object_get(step, "path");

	fputs(has(step, "lsp") ? text_of(step, "lsp") : "the label's own link", stdout);
	if (has(step, "trouble"))
		printf(": %s", text_of(step, "trouble"));
	if (says(step, "takes", "backup"))
		printf(", so its backup %s takes the packet", text_of(step, "backup"));
	for (size_t i = 0; i < json_array_size(path); i++)
		printf("%s%s", i ? " > " : "; path ", json_string_value(json_array_get(path, i)));
	if (says(step, "takes", "bypass"))
		fputs("; a bypass takes the packet around the link", stdout);
}

static void print_police(const json_t *step)
{
	char rate[RATE_TEXT_SIZE];

	printf("dropped as policed if the LSP exceeds %s by more than %lld bytes",
	       rate_format((double)number_of(step, "bandwidth_bps"), rate),
	       number_of(step, "burst_bytes"));
}

static void print_path_mtu(const json_t *step)
{
	printf("a later link has room for %lld bytes, and this is %lld", number_of(step, "mtu"),
	       number_of(step, "bytes"));
}

static void print_next_hop(const json_t *step)
{
	printf("%s on %s, ", text_of(step, "via"), text_of(step, "port"));
	if (has(step, "mac"))
		printf("at %s; ", text_of(step, "mac"));
	printf("%lld bytes, MTU %lld", number_of(step, "bytes"), number_of(step, "mtu"));
	if (has(step, "trouble"))
		printf("; %s", text_of(step, "trouble"));
}

static void print_queue(const json_t *step)
{
	printf("%s on %s, ", text_of(step, "queue"), text_of(step, "port"));
	if (number_of(step, "priority") > 0)
		printf("with priority %lld", number_of(step, "priority"));
	else
		printf("with weight %lld", number_of(step, "weight"));
}

static void print_step(const json_t *step)
{
	static const struct {
		const char *name;
		void (*print)(const json_t *step);
	} kinds[] = {
		{"vlan", print_vlan},         {"label", print_label},
		{"entropy", print_entropy},   {"route", print_route},
		{"group", print_group},       {"detour", print_detour},
		{"lsp", print_lsp},           {"path-mtu", print_path_mtu},
		{"next-hop", print_next_hop}, {"class", print_class},
		{"remark", print_remark},     {"queue", print_queue},
		{"channel", print_channel},   {"branch", print_branch},
		{"police", print_police},
	};

	printf(HEAD, text_of(step, "step"));
	for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++) {
		if (says(step, "step", kinds[i].name))
			kinds[i].print(step);
	}
	putchar('\n');
}

static void print_frame(const char *head, const json_t *place, bool with_bytes)
{
	uint8_t frame[PACKET_ROOM + VLAN_TAG_SIZE];
	ssize_t parsed = hex_parse(text_of(place, "frame"), frame, sizeof(frame));
	size_t size = MAX(parsed, 0);

	printf(HEAD "%s%s, %zu bytes: ", head, text_of(place, "port"),
	       says(place, "link", "down") ? ", whose link is down" : "", size);
	frame_words_print(frame, size);
	for (size_t i = 0; with_bytes && i < MIN(size, MOST_BYTES_SHOWN); i++) {
		if (i % BYTES_IN_ROW == 0)
			printf("\n" HEAD, "");
		printf(i % BYTES_IN_ROW && i % 2 == 0 ? " %02x" : "%02x", frame[i]);
	}
	puts(with_bytes && size > MOST_BYTES_SHOWN ? " ..." : "");
}

static void print_stop(const json_t *answer)
{
	printf(HEAD, text_of(answer, "outcome"));
	if (says(answer, "outcome", "delivered"))
		printf("to the router's software, as %s", text_of(answer, "kind"));
	else if (says(answer, "outcome", "held"))
		fputs("until the next hop's MAC is known, or else dropped as no-neighbor", stdout);
	else if (says(answer, "outcome", "fragmented"))
		fputs("by the router's software", stdout);
	else
		fputs(text_of(answer, "reason"), stdout);
	if (number_of(answer, "mtu"))
		printf("; an IP packet of %lld bytes would pass", number_of(answer, "mtu"));
	puts(json_is_true(json_object_get(answer, "icmp")) ? "; its source may get an ICMP error"
	                                                   : "");
}

/* Of the packet, or of a copy. */
static void print_end(const json_t *end)
{
	if (says(end, "outcome", "sent"))
		print_frame("sent", json_object_get(end, "out"), true);
	else
		print_stop(end);
}

void trace_words_print(const json_t *answer)
{
	const json_t *steps = json_object_get(answer, "steps");

	print_frame("in", json_object_get(answer, "in"), false);
	for (size_t i = 0; i < json_array_size(steps); i++) {
		const json_t *step = json_array_get(steps, i);

		(has(step, "outcome") ? print_end : print_step)(step);
	}
	print_end(answer);
}
