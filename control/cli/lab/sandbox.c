#include "control/cli/lab/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/pidfd.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/unix_socket.h"

enum {
	KEY_BYTES = 32,
	/* As a shell has them. */
	EXIT_NOT_RUN = 127,
	EXIT_SIGNALED = 128,
};

static int complain(const char *what)
{
	int error = errno;

	fprintf(stderr, "shunt: cannot %s: %s\n", what, strerror(error));
	return -error;
}

static bool write_text(const char *path, int flags, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC | flags, 0600);
	bool written = fd >= 0 && write(fd, text, strlen(text)) >= 0;

	if (fd >= 0)
		close(fd);
	return written;
}

static bool become_root(uid_t user, gid_t group)
{
	char users[32], groups[32];

	snprintf(users, sizeof(users), "0 %u 1", user);
	snprintf(groups, sizeof(groups), "0 %u 1", group);
	return write_text("/proc/self/setgroups", 0, "deny") &&
	       write_text("/proc/self/uid_map", 0, users) &&
	       write_text("/proc/self/gid_map", 0, groups);
}

/* unshare() would do, but would send all of the parent's later children to the new namespace. */
static pid_t fork_into(unsigned long namespaces)
{
	return (pid_t)syscall(SYS_clone, namespaces | SIGCHLD, NULL, NULL, NULL, NULL);
}

pid_t sandbox_fork(void)
{
	const unsigned long namespaces = CLONE_NEWPID | CLONE_NEWNS | CLONE_NEWNET;
	struct pollfd parent = {.fd = pidfd_open(getpid(), 0), .events = POLLIN};
	uid_t user = geteuid();
	gid_t group = getegid();
	pid_t child = fork_into(namespaces);
	bool as_user = child < 0 && errno == EPERM;

	if (as_user)
		child = fork_into(namespaces | CLONE_NEWUSER);
	if (child < 0)
		complain(
			"make namespaces, which takes root or a system that allows user namespaces");
	if (child == 0) {
		if (as_user && !become_root(user, group)) {
			complain("become root in a user namespace");
			_exit(EXIT_FAILURE);
		}
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		if (poll(&parent, 1, 0) > 0)
			_exit(EXIT_FAILURE);
	}
	close(parent.fd);
	return child;
}

void sandbox_set(const char *family, const char *device, const char *key, const char *value)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/proc/sys/net/%s/conf/%s/%s", family, device, key);
	write_text(path, 0, value);
}

/* Linux would otherwise send neighbor discovery on every device. It may have no IPv6 at all. */
static void silence_ipv6(void)
{
	sandbox_set("ipv6", "default", "disable_ipv6", "1");
}

static bool make_key(void)
{
	uint8_t key[KEY_BYTES];
	char text[2 * KEY_BYTES + 1];

	if (getrandom(key, sizeof(key), 0) != sizeof(key))
		return false;
	for (size_t i = 0; i < sizeof(key); i++)
		snprintf(text + 2 * i, sizeof(text) - 2 * i, "%02x", key[i]);
	return write_text(SANDBOX_KEY, O_CREAT, text);
}

int sandbox_furnish(const char *keep)
{
	/* The folder may lie under the /run that is about to be hidden. */
	int kept = keep ? open(keep, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1, status = 0;
	char source[32];

	snprintf(source, sizeof(source), "/proc/self/fd/%d", kept);
	if (mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) < 0 ||
	    mount("lab", "/run", "tmpfs", MS_NOSUID | MS_NODEV, "mode=700") < 0 ||
	    mkdir(SANDBOX_FILES, 0700) < 0 || mkdir(DEFAULT_SOCKET_FOLDER, 0700) < 0 || !make_key())
		status = complain("make the lab's own /run");
	else if (keep && mount(source, SANDBOX_FILES, NULL, MS_BIND | MS_REC, NULL) < 0)
		status = complain("mount the folder of --keep");
	if (keep)
		close(kept);
	/* Containers may refuse this. Then only `ps` in the lab is the worse for it. */
	mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL);
	silence_ipv6();
	return status;
}

void sandbox_detach(void)
{
	int nothing = open("/dev/null", O_RDWR);

	prctl(PR_SET_PDEATHSIG, 0);
	setsid();
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		dup2(nothing, fd);
	if (nothing > STDERR_FILENO)
		close(nothing);
}

int sandbox_new_network(void)
{
	int fd = unshare(CLONE_NEWNET) == 0 ? open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)
	                                    : -1;

	if (fd < 0)
		return complain("make a network namespace");
	silence_ipv6();
	return fd;
}

static bool shares_users_with(pid_t keeper)
{
	struct stat ours, theirs;
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/ns/user", keeper);
	return stat("/proc/self/ns/user", &ours) < 0 || stat(path, &theirs) < 0 ||
	       ours.st_ino == theirs.st_ino;
}

static int join(pid_t keeper, int network_fd, uint32_t node)
{
	int namespaces =
		CLONE_NEWPID | CLONE_NEWNS | (shares_users_with(keeper) ? 0 : CLONE_NEWUSER);
	char network_path[64], folder[32];

	snprintf(network_path, sizeof(network_path), "/proc/%d/fd/%d", keeper, network_fd);
	snprintf(folder, sizeof(folder), SANDBOX_NODE, node);

	int lab = pidfd_open(keeper, 0), network = open(network_path, O_RDONLY | O_CLOEXEC),
	    status = 0;

	if (lab < 0 || network < 0 || setns(lab, namespaces) < 0 ||
	    setns(network, CLONE_NEWNET) < 0 || unshare(CLONE_NEWNS) < 0 ||
	    mount(folder, DEFAULT_SOCKET_FOLDER, NULL, MS_BIND, NULL) < 0)
		status = complain("enter the lab");
	close(lab);
	close(network);
	return status;
}

int sandbox_enter(pid_t keeper, int network_fd, uint32_t node, char *const *command)
{
	char here[PATH_MAX];
	bool has_folder = getcwd(here, sizeof(here));
	int status;

	if (join(keeper, network_fd, node) < 0)
		return EXIT_FAILURE;
	if (!has_folder || chdir(here) < 0)
		fputs("shunt: warning: this folder is not in the lab; starting from /\n", stderr);

	pid_t child = fork();

	if (child == 0) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		execvp(command[0], command);
		fprintf(stderr, "shunt: cannot run %s: %s\n", command[0], strerror(errno));
		_exit(EXIT_NOT_RUN);
	}
	/* The terminal's signals are for the command. */
	signal(SIGINT, SIG_IGN);
	signal(SIGQUIT, SIG_IGN);
	if (child < 0 || waitpid(child, &status, 0) < 0) {
		complain("start a process in the lab");
		return EXIT_FAILURE;
	}
	return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_SIGNALED + WTERMSIG(status);
}
