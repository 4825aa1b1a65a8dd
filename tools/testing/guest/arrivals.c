// SPDX-License-Identifier: GPL-2.0-only
/*
 * Copies COUNT scans of SIZE bytes from standard input, which is an IIO device. In place of
 * each one's timestamp it puts the time at which read() gave it, on CLOCK_MONOTONIC.
 */

#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct timespec now;
	size_t count, size;
	char *scans;
	int64_t ns;

	if (argc != 3)
		errx(2, "usage: arrivals COUNT SIZE");

	count = strtoul(argv[1], NULL, 10);
	size = strtoul(argv[2], NULL, 10);
	if (size < sizeof(ns))
		errx(2, "a scan of %zu bytes has no timestamp", size);

	/* No page fault and no write may delay a read. */
	scans = mmap(NULL, count * size, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
	if (scans == MAP_FAILED)
		err(1, "mmap");

	for (size_t i = 0; i < count; i++) {
		if (read(STDIN_FILENO, scans + i * size, size) != (ssize_t)size)
			err(1, "scan %zu", i);

		clock_gettime(CLOCK_MONOTONIC, &now);
		ns = now.tv_sec * 1000000000LL + now.tv_nsec;
		memcpy(scans + (i + 1) * size - sizeof(ns), &ns, sizeof(ns));
	}

	return fwrite(scans, size, count, stdout) != count;
}
