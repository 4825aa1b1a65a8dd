// SPDX-License-Identifier: GPL-2.0-only
/*
 * Preloaded, this is a memory card. Each sync logs the time and what is then
 * safe from a power cut, and the second stalls for $STALL_SECONDS.
 */

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

int fdatasync(int fd)
{
	const char *stall = getenv("STALL_SECONDS");
	static int calls;
	struct timespec now;

	if (++calls == 2 && stall)
		sleep(strtol(stall, NULL, 10));

	clock_gettime(CLOCK_MONOTONIC, &now);
	fprintf(stderr, "synced %lld.%09ld %lld\n", (long long)now.tv_sec, now.tv_nsec,
		(long long)lseek(fd, 0, SEEK_CUR));

	return 0;
}
