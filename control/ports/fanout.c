/*
 * DPDK's af_packet driver has Linux reassemble IPv4 fragments before it sees them, and has no
 * option against that. A router must not (RFC 1812 section 5.2.6), and the result seldom fits the
 * driver's ring. A socket's fanout flags cannot be changed once they are set, so shuntd defines
 * setsockopt() itself, and the driver calls this one in place of the C library's.
 */
#include <linux/if_packet.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
	FANOUT_FLAGS_SHIFT = 16 /* the group's number comes below */
};

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's are reserved */
int setsockopt(int fd, int level, int option, const void *value, socklen_t size)
{
	uint32_t fanout;

	if (level == SOL_PACKET && option == PACKET_FANOUT && size == sizeof(fanout)) {
		memcpy(&fanout, value, size);
		fanout &= ~((uint32_t)PACKET_FANOUT_FLAG_DEFRAG << FANOUT_FLAGS_SHIFT);
		value = &fanout;
	}
	return (int)syscall(SYS_setsockopt, fd, level, option, value, size);
}
