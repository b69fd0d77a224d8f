/*
 * LSP ping's messages. The mappings of one that is well formed can be written, and read again.
 */
#include "control/lsp_ping/echo.h"

#include "tests/fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct echo echo, again;
	static uint8_t bytes[1 << 16];

	if (echo_read((struct span){data, size}, &echo) != 0)
		return 0;
	/* Few of the targets that can be read can be written. */
	echo.n_targets = 1;
	echo.targets[0] = (struct echo_target){.nil = true};

	const size_t written = echo_write(&echo, bytes, sizeof(bytes));

	REQUIRE(echo_read((struct span){bytes, written}, &again) == 0);
	REQUIRE(again.sequence == echo.sequence && again.n_mappings == echo.n_mappings);
	for (uint32_t i = 0; i < echo.n_mappings; i++) {
		const struct echo_mapping *a = &echo.mappings[i], *b = &again.mappings[i];

		REQUIRE(a->mtu == b->mtu && a->n_labels == b->n_labels &&
		        memcmp(a->labels, b->labels, a->n_labels * sizeof(*a->labels)) == 0);
	}
	return 0;
}
