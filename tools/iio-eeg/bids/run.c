// SPDX-License-Identifier: GPL-2.0-only
/* Readers take a run's events in place of the BDF's annotations, so the gaps are among them. */

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/folders.h"
#include "base/memory.h"
#include "base/text.h"
#include "bids/files.h"
#include "bids/run.h"
#include "pipeline/wording.h"

#define EVENTS_HEADER	"onset\tduration\tsample\ttrial_type\n"

/* A failure shows in the output's own flag. */
static void add_event(struct run *run, double position, double length, const char *text)
{
	double rate = run->acquisition->description->rate;
	char clean[NOTE_BYTES + 1], *row;

	text_copy(clean, sizeof(clean), text);
	row = format_text("%.7f\t%.7f\t%lld\t%s%s\n", position / rate, length / rate,
			  llround(position), tsv_misleads(clean) ? "'" : "", clean);
	output_append(&run->events, row, strlen(row));
	free(row);
}

static void add_gap(struct run *run, int64_t start, int64_t end)
{
	if (end > start)
		add_event(run, (double)start, (double)(end - start),
			  run->acquisition->gap_label ?: BDF_GAP);
}

/* By the notes, as the state is only that of the last flush */
static void follow_channels(struct run *run, const struct note *note)
{
	const struct description *description = run->acquisition->description;
	const char *railed = text_after(note->text, RAILED_NOTE);
	const char *off = text_after(note->text, LEAD_OFF_NOTE);
	const char *name = railed ?: off ?: text_after(note->text, LEAD_ON_NOTE);

	for (int i = 0; name && i < description->count; i++) {
		const char *rest = text_after(name, description->channels[i].label);

		if (rest && railed && !*rest)
			run->judge.verdicts[i].samples[FLAW_RAILED] += note->length;
		else if (rest && !railed && (!strcmp(rest, " P") || !strcmp(rest, " N")))
			run->off[i][rest[1] == 'N'] = off;
	}
}

static void run_note(struct sink *sink, const struct note *note)
{
	struct run *run = (struct run *)sink;
	const char *rate = text_after(note->text, MEASURED_RATE_NOTE);

	run->bdf->note(run->bdf, note);
	if (note->kind == NOTE_ONSET || note->kind == NOTE_MESSAGE)
		return;

	if (note->kind == NOTE_REMARK && rate)
		run->measured_rate = strtod(rate, NULL);
	if (note->kind == NOTE_REMARK)
		return;

	if (note->kind != NOTE_MARKER)
		follow_channels(run, note);
	add_event(run, MAX(note->position - (double)run->origin, 0), note->length, note->text);
}

static int run_sample(struct sink *sink, const struct sample *sample)
{
	struct run *run = (struct run *)sink;
	const struct description *description = run->acquisition->description;

	if (!run->samples)
		run->origin = sample->index;
	if (!sample->missing)
		add_gap(run, run->samples - run->gap_samples, run->samples);
	run->gap_samples = sample->missing ? run->gap_samples + 1 : 0;
	run->samples++;

	for (int i = 0; i < description->count; i++)
		run->judge.verdicts[i].samples[FLAW_OFF] += run->off[i][0] || run->off[i][1];
	judge_follow(&run->judge, sample);

	run->bdf->state = sink->state;
	return run->events.failed ? -1 : run->bdf->sample(run->bdf, sample);
}

static int run_flush(struct sink *sink)
{
	struct run *run = (struct run *)sink;

	sink->file_bytes = run->bdf->file_bytes;
	if (run->bdf->flush && run->bdf->flush(run->bdf))
		return -1;

	return output_sync_now_and_then(&run->events);
}

/* Whole records, and after a failure, only those that were written */
static int64_t samples_in_file(const struct run *run)
{
	int64_t records = howmany(run->samples, run->plan.samples);
	struct stat status;

	if (!stat(run->bdf_path, &status))
		records = MIN(records, (status.st_size -
					bdf_field_offset(BDF_FIELDS, 0, run->plan.channels + 2)) /
				       (int64_t)bdf_record_bytes(&run->plan));

	return records * run->plan.samples;
}

static void run_free(struct run *run)
{
	judge_free(&run->judge);
	free(run->events_path);
	free(run->bdf_path);
	free(run->stem);
	free(run);
}

/* Readers complain of a table with no rows. */
static int finish_events(struct run *run)
{
	char *columns = format_text("%s_events.json", run->stem);
	int ret = output_close(&run->events);

	if (!ret && run->events.bytes == sizeof(EVENTS_HEADER) - 1) {
		unlink(run->events_path);
		unlink(columns);
	} else if (!ret) {
		ret = tsv_sort(run->events_path);
	}

	free(columns);
	return ret;
}

static int run_close(struct sink *sink)
{
	struct run *run = (struct run *)sink;
	int ret = run->bdf->close(run->bdf);

	run->file_samples = samples_in_file(run);
	if (sink->state && sink->state->measured_rate)
		run->measured_rate = sink->state->measured_rate;

	add_gap(run, run->samples - run->gap_samples, run->file_samples);
	ret |= sidecars_write(run);
	ret |= finish_events(run);

	run_free(run);
	return ret;
}

struct sink *run_open(const struct acquisition *acquisition, const char *stem)
{
	struct run *run = allocate(1, sizeof(*run));

	run->sink = (struct sink){ .sample = run_sample, .note = run_note, .flush = run_flush,
				   .close = run_close };
	run->acquisition = acquisition;
	run->stem = format_text("%s", stem);
	run->bdf_path = format_text("%s_eeg.bdf", stem);
	run->events_path = format_text("%s_events.tsv", stem);
	bdf_plan(&run->plan, acquisition->description);
	judge_init(&run->judge, acquisition->description);

	/* This file is never overwritten, even with --force, so making it claims the run. */
	if (output_open(&run->events, run->events_path, false)) {
		run_free(run);
		return NULL;
	}

	share_with_group(run->events_path);
	if (!output_append(&run->events, EVENTS_HEADER, strlen(EVENTS_HEADER)) &&
	    !sidecars_write(run))
		run->bdf = bdf_open(acquisition, run->bdf_path);
	if (run->bdf) {
		share_with_group(run->bdf_path);
		return &run->sink;
	}

	output_close(&run->events);
	run_free(run);
	return NULL;
}
