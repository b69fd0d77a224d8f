/*
 * One BFD session in asynchronous mode (RFC 5880 section 6.8), and its verdict on the peer
 * (RFC 5882). It is a plain value, which is given the time and its random numbers.
 */
#ifndef SHUNT_CONTROL_BFD_SESSION_H
#define SHUNT_CONTROL_BFD_SESSION_H

#include "control/bfd/message.h"

#define BFD_NEVER UINT64_MAX

enum {
	/* In detection times: the longest silence that our own losses can excuse. */
	BFD_MOST_EXCUSED = 32
};

struct bfd_session {
	uint32_t discriminator, interval_us;
	uint8_t multiplier;
	/* Of the intervals that the peer may still go by: they differ only during a poll. */
	uint32_t shortest_us, longest_us;

	enum bfd_state state;
	enum bfd_diagnostic diagnostic;
	bool failed; /* it was up, and has lost a peer that has not been switched off */
	uint32_t failures;

	struct bfd_message remote; /* the peer's last word; no discriminator once that is stale */
	uint64_t heard_us, deaf_us;

	bool polling, owes_final;
	bool poll_unsent; /* so a Final can only answer an earlier one */
	bool has_news;    /* which does not wait for the interval to pass */
	uint64_t sent_us;
	uint32_t jitter_permille; /* of the interval that began then */
};

/* The discriminator must not be 0. */
void bfd_session_init(struct bfd_session *session, uint32_t discriminator, uint32_t interval_us,
                      uint8_t multiplier);
/* A session that is up stays so, by a poll sequence (section 6.8.3). */
void bfd_session_retune(struct bfd_session *session, uint32_t interval_us, uint8_t multiplier);
/* Tells the peer, with the next message, that the session ends though the path is well. */
void bfd_session_switch_off(struct bfd_session *session);
/* Tells the peer, with the next message, that this router no longer forwards. */
void bfd_session_stop(struct bfd_session *session);

/* For a message that bfd_message_read() has accepted. */
enum bfd_verdict bfd_session_receive(struct bfd_session *session, const struct bfd_message *message,
                                     uint64_t now_us);
/* This router may have dropped the peer's packets, so the silence until now proves nothing. */
void bfd_session_excuse(struct bfd_session *session, uint64_t now_us);

/* When the peer will have been silent for too long, or BFD_NEVER. */
uint64_t bfd_session_deadline_us(const struct bfd_session *session);
/* Everything that arrived before `read_until_us` must have been given to the session. */
void bfd_session_judge(struct bfd_session *session, uint64_t read_until_us);

/* When the next message is due, or BFD_NEVER. */
uint64_t bfd_session_next_send_us(const struct bfd_session *session);
/* Takes that message. Another may be due at once. */
struct bfd_message bfd_session_send(struct bfd_session *session, uint64_t now_us, uint32_t random);

/* As the two ends have agreed them. The second is 0 while the peer is unknown. */
uint64_t bfd_session_send_interval_us(const struct bfd_session *session);
uint64_t bfd_session_detection_us(const struct bfd_session *session);

#endif
