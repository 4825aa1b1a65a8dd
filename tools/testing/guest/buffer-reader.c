// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads a device's buffer as libiio 1.x does: by a descriptor of its own, with the node closed.
 *
 * Usage: buffer-reader NODE BYTES >SCANS
 */

#include <err.h>
#include <fcntl.h>
#include <linux/iio/buffer.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	int node, buffer = 0;
	char block[4800];
	ssize_t got;

	if (argc != 3)
		errx(2, "usage: buffer-reader NODE BYTES");

	node = open(argv[1], O_RDONLY);
	if (node < 0 || ioctl(node, IIO_BUFFER_GET_FD_IOCTL, &buffer))
		err(1, "%s", argv[1]);
	close(node);

	/* The alarm ends it if the stream is taken away. */
	alarm(10);
	for (long left = strtol(argv[2], NULL, 10); left > 0; left -= got) {
		got = read(buffer, block, sizeof(block));
		if (got < 0 || write(STDOUT_FILENO, block, got) != got)
			err(1, "%s", argv[1]);
	}

	return 0;
}
