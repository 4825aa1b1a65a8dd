// SPDX-License-Identifier: GPL-2.0-only
/*
 * Serves the tests on the host, over a virtio serial port. Files are read and
 * written here, not by a shell, so that the tests see the exact errno.
 *
 * A request is a header, a path or script, and data. A reply is a status
 * (an exit status, or minus an errno), a length, and data.
 */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHUNK	65536

enum operation { RUN, READ, WRITE };

struct request {
	uint32_t operation;
	uint32_t text_bytes;
	uint32_t data_bytes;
};

static int port;

static char *receive(size_t bytes)
{
	char *buffer = calloc(1, bytes + 1);
	ssize_t got;

	if (!buffer)
		err(1, "calloc");

	for (size_t done = 0; done < bytes; done += got) {
		got = read(port, buffer + done, bytes - done);
		if (got <= 0)
			errx(1, "the host has gone");
	}

	return buffer;
}

static int write_all(int fd, const void *data, size_t bytes)
{
	ssize_t sent;

	for (size_t done = 0; done < bytes; done += sent) {
		sent = write(fd, (const char *)data + done, bytes - done);
		if (sent < 0)
			return -errno;
	}

	return 0;
}

static int copy(int from, int to)
{
	static char chunk[CHUNK];
	ssize_t got;

	while ((got = read(from, chunk, sizeof(chunk))) > 0)
		if (write_all(to, chunk, got))
			err(1, "write");

	return got < 0 ? -errno : 0;
}

static int run(const char *script, int output)
{
	pid_t child = fork();
	int status;

	if (!child) {
		dup2(output, STDOUT_FILENO);
		dup2(output, STDERR_FILENO);
		execl("/bin/sh", "sh", "-ec", script, NULL);
		_exit(127);
	}

	if (child < 0 || waitpid(child, &status, 0) < 0)
		return -errno;

	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static int serve(const struct request *request, const char *text, const char *data, int output)
{
	int fd, status;

	if (request->operation == RUN)
		return run(text, output);

	fd = open(text, request->operation == READ ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC, 0644);
	if (fd < 0)
		return -errno;

	if (request->operation == READ)
		status = copy(fd, output);
	else
		status = write_all(fd, data, request->data_bytes);

	close(fd);
	return status;
}

static void serve_one(void)
{
	struct request *request = (struct request *)receive(sizeof(*request));
	char *text = receive(request->text_bytes);
	char *data = receive(request->data_bytes);
	int output = memfd_create("output", MFD_CLOEXEC);
	int32_t reply[2];

	if (output < 0 || fcntl(output, F_SETFL, O_APPEND))
		err(1, "memfd");

	reply[0] = serve(request, text, data, output);
	reply[1] = (int32_t)lseek(output, 0, SEEK_END);
	lseek(output, 0, SEEK_SET);
	if (write_all(port, reply, sizeof(reply)) || copy(output, port))
		err(1, "reply");

	close(output);
	free(data);
	free(text);
	free(request);
}

int main(void)
{
	glob_t ports;

	while (glob("/dev/vport*", 0, NULL, &ports))
		usleep(10000);

	port = open(ports.gl_pathv[0], O_RDWR | O_CLOEXEC);
	if (port < 0)
		err(1, "%s", ports.gl_pathv[0]);

	if (write_all(port, "\n", 1))
		err(1, "greeting");

	for (;;)
		serve_one();
}
