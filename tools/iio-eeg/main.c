// SPDX-License-Identifier: GPL-2.0-only
/* iio-eeg: from electrodes to a file that EEG software opens. */

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/message.h"
#include "base/stop.h"
#include "board/settings.h"
#include "commands/commands.h"
#include "commands/outputs.h"
#include "tables/montage-table.h"

static int run(const struct options *options)
{
	static int (*const commands[])(struct board *, const struct options *) = {
		[COMMAND_INFO] = command_info,
		[COMMAND_CHECK] = command_check,
		[COMMAND_IMPEDANCE] = command_impedance,
		[COMMAND_RECORD] = command_acquire,
		[COMMAND_MONITOR] = command_acquire,
		[COMMAND_LSL] = command_acquire,
		[COMMAND_STREAM] = command_acquire,
	};
	static struct board board;
	int ret;

	if (commands[options->command] == command_acquire && outputs_check(options))
		return -1;

	outputs_prepare(options);
	if (options->input) {
		catch_signals();
		return command_acquire(NULL, options);
	}

	ret = board_open(&board, options->uri, options->devices);
	if (!ret) {
		catch_signals();
		ret = commands[options->command](&board, options);
		ret |= restore_settings();
	}

	board_close(&board);
	return ret;
}

/* Otherwise a recording would get such a number, and messages with it. Writes still fail. */
static void occupy_closed_streams(void)
{
	int fd;

	do
		fd = open("/dev/null", O_RDONLY);
	while (fd >= 0 && fd <= STDERR_FILENO);

	if (fd >= 0)
		close(fd);
}

int main(int argc, char **argv)
{
	static struct montage_table table;
	static struct options options;
	int ret;

	occupy_closed_streams();

	/* Moving or unmapping a grown queue's pages can hold the driver off for a whole frame. */
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, -1);

	ret = options_parse(&options, argc, argv);
	if (!ret && options.montage) {
		ret = montage_table_read(&table, options.montage);
		options.setup.table = &table;
	}

	if (!ret && options.command == COMMAND_REPAIR)
		ret = command_repair(&options);
	else if (!ret && options.command == COMMAND_REPORT)
		ret = command_report(&options);
	else if (!ret)
		ret = run(&options);

	if (fflush(stdout))
		ret = fail("cannot write to standard output: %s", strerror(errno));

	return ret < 0 ? failure_status() : EXIT_SUCCESS;
}
