// SPDX-License-Identifier: GPL-2.0-only
/* Give a task the priority of an interrupt thread; Debian's busybox has no chrt. */

#include <err.h>
#include <sched.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
	struct sched_param priority = { .sched_priority = 50 };

	if (argc != 2)
		errx(2, "usage: realtime PID");

	if (sched_setscheduler((pid_t)strtol(argv[1], NULL, 10), SCHED_FIFO, &priority))
		err(1, "%s", argv[1]);

	return 0;
}
