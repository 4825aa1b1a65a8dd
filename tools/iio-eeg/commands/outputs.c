// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/folders.h"
#include "base/liblsl.h"
#include "base/message.h"
#include "base/output.h"
#include "base/text.h"
#include "bids/bids.h"
#include "commands/outputs.h"
#include "sinks/brainflow.h"
#include "sinks/disk.h"

static bool is_same_file(const char *path, const char *other)
{
	struct stat a, b;

	return !strcmp(path, other) ||
	       (!stat(path, &a) && !stat(other, &b) &&
		a.st_dev == b.st_dev && a.st_ino == b.st_ino);
}

static int check_file(const struct options *options, int index)
{
	const char *path = options->records.values[index];
	bool standard = !strcmp(path, "-");

	for (int i = 0; i < index; i++)
		if (is_same_file(path, options->records.values[i]))
			return refuse("%s is named twice", path);

	if (standard && options->command == COMMAND_MONITOR)
		return refuse("the monitor needs the terminal for itself: --record takes a file");
	if (standard && options->split)
		return refuse("--split needs files, not standard output");
	if (standard)
		return 0;
	if (options->input && is_same_file(path, options->input))
		return refuse("%s is the input, and cannot be written to as well", path);
	if (!text_has_extension(path, ".bdf") && !text_has_extension(path, ".csv"))
		return refuse("%s: the name must end in .bdf or .csv, or be - for standard output",
			      path);

	return options->split ? 0 : output_check(path, options->force);
}

bool outputs_are_hurried(const struct options *options)
{
	return options->lsl || options->brainflow;
}

bool outputs_keep_pace(const struct options *options)
{
	return options->command == COMMAND_MONITOR || outputs_are_hurried(options);
}

int outputs_check(const struct options *options)
{
	bool has_files = options->records.count || options->bids;

	if (options->split && !has_files)
		return refuse("--split needs a FILE, or --bids");
	if (!has_files && !outputs_keep_pace(options))
		return refuse("there is no output; give one, such as --record FILE or --lsl");

	for (int i = 0; i < options->records.count; i++)
		if (check_file(options, i))
			return -1;

	if ((options->bids && bids_check(options->bids, &options->occasion)) ||
	    (options->brainflow && brainflow_check(options->brainflow)))
		return -1;

	if (options->command == COMMAND_MONITOR && !(isatty(STDIN_FILENO) && isatty(STDOUT_FILENO)))
		return fail("the monitor needs a terminal; over ssh, give it -t");

	return options->lsl ? liblsl_load() : 0;
}

void outputs_prepare(const struct options *options)
{
	split_catch_signal();
	if (!options->split)
		return;

	/* Nobody attends such a recording. */
	keep_files_private();
	if (options->command != COMMAND_MONITOR)
		signal(SIGHUP, SIG_IGN);
}

static struct sink *open_file(const struct acquisition *acquisition, const char *path)
{
	return text_has_extension(path, ".bdf") ? bdf_open(acquisition, path) :
						  csv_open(acquisition, path);
}

static struct sink *watch_disks(const struct acquisition *acquisition,
				const struct options *options)
{
	struct disk_user users[MAX_REPEATS + 1];
	int count = 0;

	for (int i = 0; i < options->records.count; i++) {
		const char *path = options->records.values[i];

		if (strcmp(path, "-") != 0)
			users[count++] = (struct disk_user){ path,
							     text_has_extension(path, ".csv") };
	}
	if (options->bids)
		users[count++] = (struct disk_user){ options->bids, false };

	return disk_open(acquisition, users, count);
}

static int open_files(struct pipeline *pipeline, const struct options *options)
{
	const struct acquisition *acquisition = &pipeline->acquisition;

	if ((options->split || options->bids) &&
	    pipeline_add(pipeline, watch_disks(acquisition, options)))
		return -1;
	if (options->bids &&
	    pipeline_add(pipeline,
			 split_open(acquisition, bids_series(acquisition, options->bids))))
		return -1;

	for (int i = 0; i < options->records.count; i++) {
		const char *path = options->records.values[i];
		struct sink *sink = !options->split ? open_file(acquisition, path) :
			split_open(acquisition, named_series(acquisition, path, open_file));

		if (pipeline_add(pipeline, sink))
			return -1;
	}

	return 0;
}

static struct sink *open_display(const struct acquisition *acquisition,
				 const struct options *options)
{
	bool has_terminal = options->command != COMMAND_STREAM && isatty(STDERR_FILENO);

	if (options->command == COMMAND_MONITOR)
		return monitor_open(acquisition, options->records.count);

	for (int i = 0; i < options->records.count; i++)
		if (!strcmp(options->records.values[i], "-") && isatty(STDOUT_FILENO))
			has_terminal = false;

	return progress_open(acquisition, options->setup.quiet, has_terminal);
}

/* Files come last, so that nothing is overwritten for a run that cannot start. */
int outputs_open(struct pipeline *pipeline, const struct options *options)
{
	const struct acquisition *acquisition = &pipeline->acquisition;

	if (options->lsl &&
	    pipeline_add(pipeline, lsl_open(acquisition, options->name ?: "iio-eeg")))
		return -1;
	if (options->brainflow &&
	    pipeline_add(pipeline, brainflow_open(acquisition, options->brainflow)))
		return -1;

	if (pipeline_add(pipeline, open_display(acquisition, options)))
		return -1;

	return open_files(pipeline, options);
}
