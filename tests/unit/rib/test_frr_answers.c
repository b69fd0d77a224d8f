/*
 * The files in answers/ are from FRR 8.4.4, on the routers 10.255.0.1 = 10.255.0.2 - 10.255.0.3.
 * The first has no-php-flag on its SID, and the last advertises explicit null.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/store/array.h"
#include "control/frr/answers.h"
#include "tests/unit/config/scratch.h"

static const char *const files[] = {
	[FRR_LDP_BINDINGS] = "answers/bindings.json",
	[FRR_LDP_ADJACENCIES] = "answers/discovery.json",
	[FRR_SR_DATABASE] = "answers/segment-routing.json",
	[FRR_ROUTES] = "answers/routes.json",
};

static char *load(enum frr_answer answer)
{
	FILE *file = fopen(files[answer], "r");
	char *text = NULL;
	size_t size = 0;

	assert_non_null(file);
	assert_true(getdelim(&text, &size, '\0', file) > 0);
	fclose(file);
	return text;
}

/* From a buffer of the exact size. */
static int parse(enum frr_answer answer, const char *text, size_t size, struct frr_records *records)
{
	char *exact = memcpy(malloc(size ?: 1), text, size);
	int error = frr_parse(answer, exact, size, records);

	free(exact);
	return error;
}

/* "PREFIX IN OUT PEER INTERFACE VIA;" for each, with - or -1 for what is absent. */
static char *describe(enum frr_answer answer, const char *text)
{
	struct frr_records records;
	char *lines, prefix[IP_TEXT_SIZE], peer[IP_TEXT_SIZE], via[IP_TEXT_SIZE];
	size_t size;
	FILE *out = open_memstream(&lines, &size);

	assert_int_equal(parse(answer, text, strlen(text), &records), 0);
	for (uint32_t i = 0; i < records.count; i++) {
		const struct frr_record *r = &records.items[i];

		fprintf(out, "%s %d %d %s %s %s;",
		        r->prefix.address.version ? ip_prefix_format(&r->prefix, prefix) : "-",
		        (int)r->in, (int)r->out,
		        r->peer.version ? ip_address_format(&r->peer, peer) : "-",
		        *r->interface ? r->interface : "-",
		        r->via.version ? ip_address_format(&r->via, via) : "-");
	}
	fclose(out);
	free(records.items);
	return lines;
}

static void check_capture(enum frr_answer answer, size_t count, const char *const *wanted)
{
	char *text = load(answer), *lines = describe(answer, text);

	for (; *wanted; wanted++) {
		if (!strstr(lines, *wanted))
			fail_msg("%s is not in %s", *wanted, lines);
	}
	for (const char *at = lines; *at; at++)
		count -= *at == ';';
	assert_int_equal(count, 0);
	free(lines);
	free(text);
}

#define CHECK_CAPTURE(answer, count, ...) \
	check_capture(answer, count, (const char *const[]){__VA_ARGS__, NULL})

static void bindings_have_every_peers_label(void **state)
{
	(void)state;
	CHECK_CAPTURE(FRR_LDP_BINDINGS, 14,
	              "10.255.0.1/32 16 3 10.255.0.1 - -;10.255.0.1/32 16 18 10.255.0.3 - -;",
	              "10.255.0.3/32 17 0 10.255.0.3 - -;", "10.255.0.2/32 3 19 10.255.0.3 - -;",
	              "198.51.100.0/24 -1 20 10.255.0.1 - -;");
}

static void adjacencies_tie_peers_to_next_hops(void **state)
{
	(void)state;
	CHECK_CAPTURE(FRR_LDP_ADJACENCIES, 3, "10.255.0.3 east 10.0.23.3;",
	              "10.255.0.1 north 10.0.21.1;", "10.255.0.1 west 10.0.12.1;");
}

static void sids_leave_out_other_routers_adjacencies(void **state)
{
	(void)state;
	CHECK_CAPTURE(FRR_SR_DATABASE, 9, "10.255.0.1/32 16001 -1 - - -;",
	              "10.255.0.2/32 16002 3 - north 10.0.21.2;",
	              "10.255.0.3/32 16003 16003 - east 10.0.12.2;",
	              "10.255.0.3/32 16003 16003 - north 10.0.21.2;", "- 15000 3 - east 10.0.12.2;",
	              "- 15003 3 - north 10.0.21.2;");
}

static void routes_give_only_recursive_next_hops(void **state)
{
	(void)state;
	CHECK_CAPTURE(FRR_ROUTES, 1, "198.51.100.0/24 -1 -1 - - 10.255.0.3;");
}

#define BINDING(prefix, local, remote)                                                \
	"{\"bindings\": [{\"prefix\": \"" prefix "\", \"neighborId\": \"10.0.0.1\", " \
	"\"localLabel\": " local ", \"remoteLabel\": " remote "}]}"
#define ADJACENCY(interface, source)                                                         \
	"{\"interfaces\": {\"" interface "\": {\"adjacencies\": [{\"lsrId\": \"10.0.0.1\", " \
	"\"sourceAddress\": \"" source "\"}]}}}"
#define SID(label)                                                                   \
	"{\"srdbID\": \"10.0.0.1\", \"srNodes\": [{\"routerID\": \"10.0.0.2\", "     \
	"\"extendedPrefix\": [{\"prefix\": \"10.0.0.2/32\", \"inputLabel\": 16002, " \
	"\"prefixRoute\": [{\"outputLabel\": " label ", \"interface\": \"east\", "   \
	"\"nexthop\": \"10.0.1.2\"}]}]}]}"

/* Label 0 for the SID of the router at 10.0.1.3. The one at 10.0.1.2 has a block of its own. */
#define NULL_TOWARD(nexthop)                                                                    \
	"{\"srdbID\": \"10.0.0.1\", \"srNodes\": [{\"srgbLabel\": 17000, \"srgbSize\": 8000, "  \
	"\"extendedLink\": [{\"prefix\": \"10.0.1.2/32\"}]}, {\"extendedLink\": [{\"prefix\": " \
	"\"10.0.1.3/32\"}], \"extendedPrefix\": [{\"prefix\": \"10.0.0.3/32\", \"sid\": 3, "    \
	"\"inputLabel\": 16003, \"prefixRoute\": [{\"outputLabel\": 0, \"interface\": \"e\", "  \
	"\"nexthop\": \"" nexthop "\"}]}]}]}"

static void odd_answers_are_read_or_refused(void **state)
{
	static const struct {
		enum frr_answer answer;
		const char *text, *lines; /* NULL if it is malformed */
	} cases[] = {
		{FRR_LDP_BINDINGS, "", ""},
		{FRR_LDP_BINDINGS, "{}", ""},
		{FRR_LDP_BINDINGS, BINDING("2001:db8::/32", "\"1048575\"", "\"exp-null\""),
	         "2001:db8::/32 1048575 2 10.0.0.1 - -;"},
		{FRR_LDP_BINDINGS, BINDING("10.0.0.0/8", "\"1048576\"", "\"-\""), NULL},
		{FRR_LDP_BINDINGS, BINDING("10.0.0.0/8", "\"4294967312\"", "\"-\""), NULL},
		{FRR_LDP_BINDINGS, BINDING("10.0.0.0/8", "\"16\"", "\"7\""), NULL},
		{FRR_LDP_BINDINGS, BINDING("10.0.0.0/8", "\"16x\"", "\"-\""), NULL},
		{FRR_LDP_BINDINGS, BINDING("10.0.0.0/8", "null", "\"-\""), NULL},
		{FRR_LDP_BINDINGS, BINDING("10.0.0.0/33", "\"16\"", "\"-\""), NULL},
		{FRR_LDP_BINDINGS, "{\"bindings\": {}}", NULL},
		{FRR_LDP_BINDINGS, "{\"warning\": \"no\"}", NULL},
		{FRR_LDP_BINDINGS, "[]", NULL},
		{FRR_LDP_ADJACENCIES, ADJACENCY("east", "fe80::1%east"),
	         "- -1 -1 10.0.0.1 east fe80::1;"},
		{FRR_LDP_ADJACENCIES, ADJACENCY("sixteen-letters!", "10.0.1.2"), NULL},
		{FRR_SR_DATABASE, SID("4294836223"), "10.0.0.2/32 16002 -1 - east 10.0.1.2;"},
		{FRR_SR_DATABASE, NULL_TOWARD("10.0.1.3"), "10.0.0.3/32 16003 0 - e 10.0.1.3;"},
		{FRR_SR_DATABASE, NULL_TOWARD("10.0.1.2"), "10.0.0.3/32 16003 17003 - e 10.0.1.2;"},
		{FRR_SR_DATABASE, NULL_TOWARD("10.0.1.4"), "10.0.0.3/32 16003 -1 - e 10.0.1.4;"},
		{FRR_SR_DATABASE, SID("\"3\""), NULL},
		{FRR_SR_DATABASE, "{\"srNodes\": []}", NULL},
		{FRR_ROUTES, "{}", ""},
		{FRR_ROUTES, "{\"10.0.0.0/8\": [7]}", NULL},
		{FRR_ROUTES, "% Unknown command", NULL},
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
		struct frr_records records;
		char *lines = cases[i].lines ? describe(cases[i].answer, cases[i].text) : NULL;

		if (lines)
			assert_string_equal(lines, cases[i].lines);
		else if (parse(cases[i].answer, cases[i].text, strlen(cases[i].text), &records) !=
		         -EBADMSG)
			fail_msg("%s was not refused", cases[i].text);
		free(lines);
	}
}

static void a_cut_answer_changes_nothing(void **state)
{
	(void)state;
	for (size_t answer = 0; answer < ARRAY_LENGTH(files); answer++) {
		char *text = load(answer);

		for (size_t size = strrchr(text, '}') - text; size > 0; size = size * 9 / 10) {
			struct frr_records records = {.count = 77};

			assert_int_equal(parse(answer, text, size, &records), -EBADMSG);
			assert_int_equal(records.count, 77);
		}
		free(text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bindings_have_every_peers_label),
		cmocka_unit_test(adjacencies_tie_peers_to_next_hops),
		cmocka_unit_test(sids_leave_out_other_routers_adjacencies),
		cmocka_unit_test(routes_give_only_recursive_next_hops),
		cmocka_unit_test(odd_answers_are_read_or_refused),
		cmocka_unit_test(a_cut_answer_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
