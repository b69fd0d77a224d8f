#include "control/cli/ping/probing.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "control/clock.h"
#include "control/lsp_ping/codes.h"

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static json_int_t number_of(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static void print_mapping(const json_t *mapping)
{
	const json_t *labels = json_object_get(mapping, "labels");

	printf("%s [", text_of(mapping, "address") ?: text_of(mapping, "router"));
	for (size_t i = 0; i < json_array_size(labels); i++) {
		json_int_t label = json_integer_value(json_array_get(labels, i));

		fputs(i ? ", " : "", stdout);
		if (label == 3)
			fputs("implicit null", stdout);
		else
			printf("%lld", label);
	}
	printf("] MTU %lld", number_of(mapping, "mtu"));
}

int probe_code(const json_t *answer)
{
	return json_object_get(answer, "code") ? (int)number_of(answer, "code") : -1;
}

void probe_print(const json_t *answer)
{
	const json_t *downstream = json_object_get(answer, "downstream");

	if (probe_code(answer) < 0) {
		puts(text_of(answer, "result"));
		return;
	}
	fputs(text_of(answer, "from"), stdout);
	if (text_of(answer, "node"))
		printf(" (%s)", text_of(answer, "node"));
	printf("  %.3f ms  %s", (double)number_of(answer, "rtt_us") / 1000,
	       text_of(answer, "result"));
	if (probe_code(answer) != ECHO_EGRESS && probe_code(answer) != ECHO_SWITCHED)
		printf(" (code %d, depth %lld)", probe_code(answer), number_of(answer, "subcode"));
	for (size_t i = 0; i < json_array_size(downstream); i++) {
		fputs(i ? ", or " : ", to ", stdout);
		print_mapping(json_array_get(downstream, i));
	}
	putchar('\n');
}

static json_t *request_for(const char *command, const struct probe_options *options)
{
	return json_pack("{ss ss ss* ss*}", "command", command, "target", options->target, "source",
	                 options->source, "fec", options->fec);
}

static sigset_t interruption(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	return signals;
}

int probing_open(struct probing *probing, const struct global_options *global,
                 const struct probe_options *options)
{
	const sigset_t signals = interruption();

	*probing = (struct probing){.options = options, .json = global->json};

	int error = client_open(&probing->client, global->socket);

	if (error)
		return error;

	json_t *report = client_ask(&probing->client, request_for("locate", options));

	if (json_object_set_new(report, "probes", json_array()) != 0) {
		json_decref(report);
		client_close(&probing->client);
		return -EIO;
	}
	probing->report = report;
	/* It is taken between probes, so that the summary is still printed. */
	sigprocmask(SIG_BLOCK, &signals, NULL);
	if (probing->json)
		return 0;
	setvbuf(stdout, NULL, _IOLBF, 0);
	printf("%s: FEC %s, from %s, on %s to ", options->target, text_of(report, "fec") ?: "nil",
	       text_of(report, "source"), text_of(report, "port"));
	print_mapping(json_object_get(report, "downstream"));
	putchar('\n');
	return 0;
}

static bool interrupted_before(uint64_t due_us)
{
	const sigset_t signals = interruption();
	uint64_t now_us = clock_now_us();
	struct timeval wait = timeval_of(due_us > now_us ? due_us - now_us : 0);

	return sigtimedwait(&signals, NULL, &(struct timespec){wait.tv_sec, wait.tv_usec * 1000}) >
	       0;
}

const json_t *probing_send(struct probing *probing, uint32_t ttl, json_t *fields)
{
	const struct probe_options *options = probing->options;
	json_t *request = request_for("probe", options);

	json_object_update_new(request, json_pack("{si si si sI}", "sequence", probing->n_sent + 1,
	                                          "ttl", ttl, "size", options->size, "timeout_us",
	                                          (json_int_t)options->timeout_us));
	json_object_update_new(request, fields);
	if (probing->n_sent && interrupted_before(probing->last_sent_us + options->interval_us)) {
		json_decref(request);
		return NULL;
	}
	probing->last_sent_us = clock_now_us();

	json_t *answer = client_ask(&probing->client, request);

	probing->failed = json_array_append_new(json_object_get(probing->report, "probes"), answer);
	if (probing->failed)
		return NULL;
	probing->n_sent++;
	probing->n_answered += probe_code(answer) >= 0;
	probing->n_egress += probe_code(answer) == ECHO_EGRESS;
	return answer;
}

int probing_close(struct probing *probing)
{
	if (probing->json) {
		json_object_update_new(probing->report,
		                       json_pack("{si si si}", "sent", probing->n_sent, "received",
		                                 probing->n_answered, "egress", probing->n_egress));
		json_dumpf(probing->report, stdout, JSON_INDENT(2));
		putchar('\n');
	}
	if (!probing->failed && probing->n_answered == 0)
		fprintf(stderr,
		        "shunt: nothing answered; either the LSP is broken, or its routers have no "
		        "route back to %s\n",
		        text_of(probing->report, "source"));
	json_decref(probing->report);
	client_close(&probing->client);
	return probing->n_egress > 0 && !probing->failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
