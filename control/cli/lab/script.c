#include "control/cli/lab/script.h"

#include <stdlib.h>

#include "config/units.h"

static bool read_cue(struct cue *cue, const struct blueprint *blueprint, const char *text,
                     struct phrase *why)
{
	const char *colon = strchr(text, ':'), *advice;
	uint32_t n_seconds = blueprint->options->seconds;
	struct phrase time;
	uint64_t us;

	if (!colon)
		return flag_advise(why, "give TIME:EVENT, such as 10s:fail=a-b");
	snprintf(time.text, sizeof(time.text), "%.*s", (int)(colon - text), text);
	if (duration_parse(time.text, &us, &advice) != 0)
		return flag_advise(why, advice);
	cue->at = (double)us / 1e6;
	if (n_seconds > 0 && cue->at >= n_seconds)
		return flag_advise(why, "the run is over by then; raise --seconds");
	if (!event_parse(&cue->event, blueprint, colon + 1, why))
		return false;
	return !cue->event.busiest || cue->at >= 1 ||
	       flag_advise(why, "no link is measured before 1s");
}

int script_read(struct script *script, const struct blueprint *blueprint)
{
	const struct word_list *texts = &blueprint->options->script;

	for (script->n_cues = 0; script->n_cues < texts->count; script->n_cues++) {
		const char *text = texts->words[script->n_cues];
		uint32_t place = script->n_cues;
		struct cue cue = {0};
		struct phrase why;

		if (!read_cue(&cue, blueprint, text, &why)) {
			event_release(&cue.event);
			return command_usage_error(&command_lab, "--at cannot be %s; %s",
			                           text_quote(text).text, why.text);
		}
		for (; place > 0 && script->cues[place - 1].at > cue.at; place--)
			script->cues[place] = script->cues[place - 1];
		script->cues[place] = cue;
	}
	return EXIT_SUCCESS;
}

void script_release(struct script *script)
{
	for (uint32_t i = 0; i < script->n_cues; i++)
		event_release(&script->cues[i].event);
}
