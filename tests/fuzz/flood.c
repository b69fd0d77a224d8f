/*
 * Reports as datagrams. Two routers flood records to each other, and the input changes what they
 * send, as if a sender with the key were at fault. Without the key, nothing gets that far.
 */
#include "lb/flood.h"

#include <stdlib.h>

#include "control/reports/seal.h"
#include "tests/fuzz/support.h"

enum {
	STEP_US = 50000,
	N_STEPS = 24
};

static struct lb_flood *floods[2];
static struct rest edits;
static uint64_t now_us;

static void carry(void *other, uint32_t peer, const uint8_t *datagram, size_t size)
{
	REQUIRE(size <= LB_FLOOD_MIN_DATAGRAM);

	uint8_t *changed = tamper(datagram, &size, take_piece(&edits));

	lb_flood_receive(*(struct lb_flood **)other, peer, changed, size, now_us);
	free(changed);
}

static void read_all(void *context, const struct lb_record *record, uint64_t time_us)
{
	(void)context;
	(void)time_us;
	REQUIRE(record->size <= LB_FLOOD_MAX_RECORD);
	if (record->size > 0)
		free(exact_copy(record->data, record->size));
}

static void start(int i)
{
	const struct lb_flood_settings settings = {
		.id = i + 1, .seed = i + 1, .send = carry, .context = &floods[!i]};
	uint32_t peer;

	REQUIRE(lb_flood_create(&settings, now_us, &floods[i]) == 0);
	REQUIRE(lb_flood_add_peer(floods[i], LB_FLOOD_MIN_DATAGRAM, &peer) == 0);
	REQUIRE(lb_flood_subscribe(floods[i], LB_TOPIC_LINKS, read_all, NULL) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct udp_datagram unsealed = {.data = data, .size = size};
	uint8_t record[3 * LB_FLOOD_PART] = {0};
	struct envelope envelope;

	REQUIRE(seal_read(&(struct shared_key){0}, &unsealed, &envelope) != REPORT_ACCEPTED);

	edits = (struct rest){data, size};
	now_us = STEP_US;
	start(0);
	start(1);
	for (unsigned step = 0; step < N_STEPS; step++, now_us += STEP_US) {
		record[(size_t)step * 100 % sizeof(record)]++;
		lb_flood_publish(floods[step % 2], LB_TOPIC_LINKS, record,
		                 step % 3 ? sizeof(record) : step, 0, now_us);
		lb_flood_run(floods[0], now_us);
		lb_flood_run(floods[1], now_us);
	}
	lb_flood_free(floods[0]);
	lb_flood_free(floods[1]);
	return 0;
}
