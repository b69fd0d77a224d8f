#include "tests/fuzz/live_router.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/daemon.h"
#include "dataplane/fast_path.h"

enum {
	SILENCE_MS = 100
};

static pthread_t thread;

static void *run(void *unused)
{
	const struct daemon_options options = {.config = "router.yaml",
	                                       .socket = LIVE_ROUTER_SOCKET,
	                                       .eal_arguments = (char *[]){NULL},
	                                       .fast_path = fast_path_choose(NULL)};

	REQUIRE(daemon_run(&options) == 0);
	return unused;
}

static void stop(void)
{
	raise(SIGTERM);
	pthread_join(thread, NULL);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	(void)argc;
	(void)argv;
	REQUIRE(pthread_create(&thread, NULL, run, NULL) == 0);
	while (access(LIVE_ROUTER_SOCKET, F_OK) != 0)
		usleep(1000);
	return atexit(stop);
}

char *live_router_ask(const void *address, socklen_t address_size, struct rest request,
                      size_t *answer_size)
{
	const int fd = socket(((const struct sockaddr *)address)->sa_family, SOCK_STREAM, 0);
	/* A connection that lingered would keep its port, and the ports would run out. */
	const struct linger at_once = {.l_onoff = 1};
	char *answer, piece[1 << 16];
	FILE *stream = open_memstream(&answer, answer_size);
	ssize_t size;

	while (connect(fd, address, address_size) != 0 && errno != EISCONN)
		REQUIRE(errno == EINTR); /* by libFuzzer's timer */
	setsockopt(fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof(at_once));
	send(fd, request.bytes, request.size, MSG_NOSIGNAL | MSG_DONTWAIT);
	shutdown(fd, SHUT_WR);
	while (poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, SILENCE_MS) > 0 &&
	       (size = read(fd, piece, sizeof(piece))) > 0)
		fwrite(piece, 1, size, stream);
	close(fd);
	fclose(stream);
	return answer;
}
