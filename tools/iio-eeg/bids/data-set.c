// SPDX-License-Identifier: GPL-2.0-only
/* Where a run goes in a data set, and the files above it. */

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/folders.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "bids/bids.h"
#include "bids/files.h"
#include "bids/run.h"
#include "pipeline/wall-clock.h"

#define BIDS_VERSION	"1.9.0"
#define DIGITS		"0123456789"
#define ALPHANUMERIC	DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
#define ID_BYTES	48
#define RUN_DIGITS	6
#define NAME_BYTES	192

struct data_set {
	struct series series;
	const struct acquisition *acquisition;
	const char *root;
	/* Such as "sub-01", "sub-01/ses-2", "sub-01_ses-2" and "sub-01_ses-2_task-rest_run-" */
	char participant[NAME_BYTES];
	char folder[NAME_BYTES];
	char visit[NAME_BYTES];
	char prefix[2 * NAME_BYTES];
	/* The next run's number, or 0 for the one after the last that there is */
	long number;
	int digits;
};

/* Drops a leading "sub-" or the like, and the characters in @dropped. */
static int read_id(char *id, const char *option, const char *text, const char *entity,
		   const char *dropped)
{
	const char *at = text_after(text, entity) ?: text;
	size_t length = 0;

	for (; *at && length + 1 < ID_BYTES; at++)
		if (!strchr(dropped, *at))
			id[length++] = *at;
	id[length] = '\0';

	if (!length || *at || strspn(id, ALPHANUMERIC) != length)
		return refuse("--%s: BIDS takes 1 to %d letters and digits, not '%s'", option,
			      ID_BYTES - 1, text);

	return 0;
}

static int read_ids(struct data_set *set, const struct occasion *occasion)
{
	char subject[ID_BYTES], session[ID_BYTES] = "", task[ID_BYTES];
	const char *run = occasion->run;

	if (!occasion->subject || !occasion->task)
		return refuse("--bids needs --subject and --task");
	/* A task's label is its name without these, as the standard has it. */
	if (read_id(subject, "subject", occasion->subject, "sub-", "") ||
	    read_id(task, "task", occasion->task, "task-", " -_") ||
	    (occasion->session && read_id(session, "session", occasion->session, "ses-", "")))
		return -1;

	snprintf(set->participant, NAME_BYTES, "sub-%s", subject);
	snprintf(set->folder, NAME_BYTES, "sub-%s%s%s", subject, *session ? "/ses-" : "", session);
	snprintf(set->visit, NAME_BYTES, "sub-%s%s%s", subject, *session ? "_ses-" : "", session);
	snprintf(set->prefix, sizeof(set->prefix), "%s_task-%s_run-", set->visit, task);

	set->digits = run ? (int)strlen(run) : 2;
	set->number = run ? strtol(run, NULL, 10) : 0;
	if (run && (strspn(run, DIGITS) != strlen(run) || set->digits > RUN_DIGITS || !set->number))
		return refuse("--run takes a number from 1, not '%s'", run);

	return 0;
}

/* Returns the highest of the runs that have any file, and whether @number is among them. */
static long look_at_runs(const struct data_set *set, long number, bool *taken)
{
	char *path = format_text("%s/%s/eeg", set->root, set->folder);
	size_t length = strlen(set->prefix);
	DIR *folder = opendir(path);
	long highest = 0;

	*taken = false;
	for (const struct dirent *entry; folder && (entry = readdir(folder));) {
		long found;

		if (strncmp(entry->d_name, set->prefix, length) != 0 ||
		    strspn(entry->d_name + length, DIGITS) > RUN_DIGITS)
			continue;

		found = strtol(entry->d_name + length, NULL, 10);
		highest = MAX(highest, found);
		*taken |= found == number;
	}

	if (folder)
		closedir(folder);
	free(path);
	return highest;
}

int bids_check(const char *root, const struct occasion *occasion)
{
	struct data_set set = { .root = root };
	bool taken;
	long highest;

	if (read_ids(&set, occasion))
		return -1;

	highest = look_at_runs(&set, set.number, &taken);
	if (set.number && taken)
		return fail("%s has %s%s already, and a run is never overwritten; %ld is free",
			    set.root, set.prefix, occasion->run, highest + 1);

	return 0;
}

/* The standard wants one, and only the set's owner can write it. */
static int start_readme(const struct data_set *set)
{
	char *path = format_text("%s/README", set->root);
	int ret = 0;

	if (access(path, F_OK))
		ret = file_replace(path, "EEG recorded with iio-eeg.\n\n"
				   "Before publishing, say here what the study was, who took part, and how the\n"
				   "electrodes were placed. Add Authors and License to dataset_description.json.\n");

	free(path);
	return ret;
}

static int describe_set(const struct data_set *set)
{
	char *path = format_text("%s/dataset_description.json", set->root);
	char *whole = realpath(set->root, NULL), name[FIELD_BYTES];
	int ret = 0;

	text_copy(name, sizeof(name), whole ? basename(whole) : "");
	if (access(path, F_OK))
		ret = json_replace(path, json_pack("{ss ss ss}", "Name", *name ? name : "EEG",
						   "BIDSVersion", BIDS_VERSION,
						   "DatasetType", "raw")) ?: start_readme(set);

	free(whole);
	free(path);
	return ret;
}

static int list_participant(const struct data_set *set)
{
	char *path = format_text("%s/participants.tsv", set->root);
	char *others = format_text("%s/dataset_description.json", set->root);
	const char *column = "participant_id", *value = set->participant;
	int ret = 0;

	/* A set that does without the table may have others, whom a new one would leave out. */
	if (!access(path, F_OK) || access(others, F_OK))
		ret = tsv_add_row(path, &column, &value, 1);

	free(others);
	free(path);
	return ret;
}

static int list_scan(const struct data_set *set, const char *name, int64_t start_ns)
{
	static const char *const columns[] = { "filename", "acq_time" };
	char *path = format_text("%s/%s/%s_scans.tsv", set->root, set->folder, set->visit);
	char *file = format_text("eeg/%s_eeg.bdf", name);
	char *date = wall_clock_print(set->acquisition->description, start_ns);
	const char *const values[ARRAY_SIZE(columns)] = { file, date ?: NOT_GIVEN };
	int ret = tsv_add_row(path, columns, values, ARRAY_SIZE(columns));

	free(date);
	free(file);
	free(path);
	return ret;
}

static struct sink *add_run(struct data_set *set, int64_t start_ns)
{
	struct sink *run = NULL;
	bool taken;
	long highest = look_at_runs(set, set->number, &taken);
	char *stem;

	if (taken || !set->number)
		set->number = highest + 1;
	stem = format_text("%s/%s/eeg/%s%0*ld", set->root, set->folder, set->prefix, set->digits,
			   set->number++);

	if (!make_folders_for(stem) && !list_participant(set) && !describe_set(set))
		run = run_open(set->acquisition, stem);
	if (run && list_scan(set, basename(stem), start_ns)) {
		run->close(run);
		run = NULL;
	}

	free(stem);
	return run;
}

/* Another recorder may be looking for a free number too. */
static struct sink *next_run(struct series *series, int64_t start_ns)
{
	struct data_set *set = (struct data_set *)series;
	char *root = format_text("%s/", set->root);
	struct sink *run = NULL;
	int lock;

	if (!make_folders_for(root)) {
		lock = open(root, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		flock(lock, LOCK_EX);
		run = add_run(set, start_ns);
		close(lock);
	}

	free(root);
	return run;
}

static void free_set(struct series *series)
{
	free(series);
}

struct series *bids_series(const struct acquisition *acquisition, const char *root)
{
	const struct description *description = acquisition->description;
	struct data_set *set = allocate(1, sizeof(*set));
	int ret = read_ids(set, acquisition->occasion);

	/* A name must be the same in the table as in the BDF, so it cannot be escaped there. */
	for (int i = 0; !ret && i < description->count; i++)
		if (tsv_misleads(description->channels[i].label))
			ret = refuse("--bids: a table would not take the name '%s' for text",
				     description->channels[i].label);

	set->series = (struct series){ .next = next_run, .free = free_set };
	set->acquisition = acquisition;
	set->root = root;
	if (!ret)
		return &set->series;

	free(set);
	return NULL;
}
