/*
 * FRR's answers. Each text goes to every reader, which takes all of it or nothing.
 */
#include <stdlib.h>

#include "control/frr/answers.h"
#include "tests/fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	for (enum frr_answer answer = 0; answer <= FRR_ADJACENCY_SIDS; answer++) {
		struct frr_records records = {0};
		const int error = frr_parse(answer, (const char *)data, size, &records);

		REQUIRE(error == 0 || (error == -EBADMSG && records.count == 0));
		for (uint32_t i = 0; i < records.count; i++) {
			const struct frr_record *record = &records.items[i];

			REQUIRE(record->in <= CONFIG_MAX_LABEL || record->in == FRR_NO_LABEL);
			REQUIRE(record->out <= CONFIG_MAX_LABEL || record->out == FRR_NO_LABEL);
		}
		free(records.items);
	}
	return 0;
}
