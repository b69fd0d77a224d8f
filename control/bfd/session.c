#include "control/bfd/session.h"

#include <sys/param.h>

enum {
	SLOW_INTERVAL_US = 1000000,
	PERMILLE = 1000,
	MOST_JITTER = 250,
	LEAST_JITTER_ALONE = 100, /* with a multiplier of 1 */
};

static const struct bfd_message unknown_peer = {.state = BFD_DOWN, .required_rx_us = 1};

void bfd_session_init(struct bfd_session *session, uint32_t discriminator, uint32_t interval_us,
                      uint8_t multiplier)
{
	*session = (struct bfd_session){.discriminator = discriminator,
	                                .interval_us = interval_us,
	                                .multiplier = multiplier,
	                                .shortest_us = interval_us,
	                                .longest_us = interval_us,
	                                .state = BFD_DOWN,
	                                .remote = unknown_peer,
	                                .has_news = true};
}

static uint32_t desired_tx_us(const struct bfd_session *session)
{
	if (session->state == BFD_UP)
		return session->interval_us;
	return MAX(session->interval_us, SLOW_INTERVAL_US);
}

/*
 * The interval only shortens on the way up, and only lengthens on the way down. Neither has to wait
 * for the end of its poll (section 6.8.3).
 */
static void enter(struct bfd_session *session, enum bfd_state state)
{
	uint32_t before_us = desired_tx_us(session);

	session->state = state;
	session->has_news = true;
	session->polling |= desired_tx_us(session) != before_us;
	if (state == BFD_UP) {
		session->diagnostic = BFD_NO_DIAGNOSTIC;
		session->failed = false;
	}
}

/* A peer that is switched off says nothing of the path (RFC 5882 section 3.2). */
static void go_down(struct bfd_session *session, enum bfd_diagnostic diagnostic)
{
	if (session->state == BFD_UP && session->remote.state != BFD_ADMIN_DOWN) {
		session->failed = true;
		session->failures++;
	}
	session->diagnostic = diagnostic;
	enter(session, BFD_DOWN);
}

void bfd_session_retune(struct bfd_session *session, uint32_t interval_us, uint8_t multiplier)
{
	session->multiplier = multiplier;
	if (interval_us == session->interval_us)
		return;
	session->interval_us = interval_us;
	session->shortest_us = MIN(session->shortest_us, interval_us);
	session->longest_us = MAX(session->longest_us, interval_us);
	session->polling = session->poll_unsent = session->has_news = true;
}

/* Section 6.8.16. */
void bfd_session_switch_off(struct bfd_session *session)
{
	session->diagnostic = BFD_ADMINISTRATIVELY_DOWN;
	session->failed = session->owes_final = false;
	enter(session, BFD_ADMIN_DOWN);
}

/* Section 6.8.15. AdminDown would have the peer go on sending its traffic here. */
void bfd_session_stop(struct bfd_session *session)
{
	session->diagnostic = BFD_FORWARDING_RESET;
	enter(session, BFD_DOWN);
}

static void follow(struct bfd_session *session, enum bfd_state remote)
{
	if (remote == BFD_ADMIN_DOWN) {
		session->failed = false;
		if (session->state != BFD_DOWN)
			go_down(session, BFD_NEIGHBOR_SIGNALED);
	} else if (session->state == BFD_DOWN && remote != BFD_UP) {
		enter(session, remote == BFD_DOWN ? BFD_INIT : BFD_UP);
	} else if (session->state == BFD_INIT && remote != BFD_DOWN) {
		enter(session, BFD_UP);
	} else if (session->state == BFD_UP && remote == BFD_DOWN) {
		go_down(session, BFD_NEIGHBOR_SIGNALED);
	}
}

enum bfd_verdict bfd_session_receive(struct bfd_session *session, const struct bfd_message *message,
                                     uint64_t now_us)
{
	if (message->your_discriminator && message->your_discriminator != session->discriminator)
		return BFD_UNKNOWN_DISCRIMINATOR;
	session->remote = *message;
	session->heard_us = now_us;
	session->polling &= !message->final || session->poll_unsent;
	if (!session->polling)
		session->shortest_us = session->longest_us = session->interval_us;
	session->owes_final |= message->poll;
	follow(session, message->state);
	return BFD_ACCEPTED;
}

void bfd_session_excuse(struct bfd_session *session, uint64_t now_us)
{
	session->deaf_us = now_us;
}

uint64_t bfd_session_detection_us(const struct bfd_session *session)
{
	return (uint64_t)session->remote.multiplier *
	       MAX(session->longest_us, session->remote.desired_tx_us);
}

uint64_t bfd_session_deadline_us(const struct bfd_session *session)
{
	uint64_t detection_us = bfd_session_detection_us(session);

	if (!session->remote.my_discriminator)
		return BFD_NEVER;
	return MIN(MAX(session->heard_us, session->deaf_us) + detection_us,
	           session->heard_us + BFD_MOST_EXCUSED * detection_us);
}

void bfd_session_judge(struct bfd_session *session, uint64_t read_until_us)
{
	if (read_until_us < bfd_session_deadline_us(session))
		return;
	session->remote = unknown_peer;
	if (session->state != BFD_DOWN)
		go_down(session, BFD_DETECTION_EXPIRED);
}

uint64_t bfd_session_send_interval_us(const struct bfd_session *session)
{
	return MAX(session->state == BFD_UP ? session->shortest_us : desired_tx_us(session),
	           session->remote.required_rx_us);
}

/* Section 6.8.7. */
static bool sends_periodically(const struct bfd_session *session)
{
	const struct bfd_message *remote = &session->remote;
	bool on_demand = remote->demand && remote->state == BFD_UP && session->state == BFD_UP;

	return remote->required_rx_us > 0 && (!on_demand || session->polling);
}

uint64_t bfd_session_next_send_us(const struct bfd_session *session)
{
	uint64_t interval_us = bfd_session_send_interval_us(session);

	if (session->owes_final || session->has_news)
		return 0;
	if (!sends_periodically(session))
		return BFD_NEVER;
	return session->sent_us + interval_us - interval_us * session->jitter_permille / PERMILLE;
}

/* A Final is sent apart from the rest, and so never takes the place of a Poll. */
struct bfd_message bfd_session_send(struct bfd_session *session, uint64_t now_us, uint32_t random)
{
	const uint32_t least = session->multiplier == 1 ? LEAST_JITTER_ALONE : 0;
	const bool final = session->owes_final;

	session->owes_final = false;
	if (!final) {
		session->has_news = session->poll_unsent = false;
		session->sent_us = now_us;
		session->jitter_permille = least + random % (MOST_JITTER - least + 1);
	}
	return (struct bfd_message){
		.state = session->state,
		.diagnostic = session->diagnostic,
		.poll = session->polling && !final,
		.final = final,
		.multiplier = session->multiplier,
		.my_discriminator = session->discriminator,
		.your_discriminator = session->remote.my_discriminator,
		.desired_tx_us = desired_tx_us(session),
		.required_rx_us = session->interval_us,
	};
}
