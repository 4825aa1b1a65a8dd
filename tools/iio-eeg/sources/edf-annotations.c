// SPDX-License-Identifier: GPL-2.0-only
/* EDF+ 2.2.2: lists of an onset, perhaps a duration, and texts. A record's first is its time. */

#include <math.h>
#include <stdlib.h>

#include "base/bdf-format.h"
#include "base/message.h"
#include "base/text.h"
#include "sources/edf.h"

struct reader {
	const struct edf *edf;
	struct stored *stored;
	double rate;
	double start_seconds;
	int64_t record;
	bool wants_stamp;
	long long damaged;
};

static int take_stamp(struct reader *reader, double seconds)
{
	const struct edf *edf = reader->edf;
	double due = (double)reader->record * edf->record_seconds;

	if (!reader->record)
		reader->start_seconds = seconds;

	if (edf->may_pause && fabs(seconds - reader->start_seconds - due) > 1 / reader->rate)
		return fail("%s is discontinuous: it pauses after %g s, and goes on at %g s",
			    edf->path, due, seconds - reader->start_seconds);

	return 0;
}

static int take_list(struct reader *reader, char *list)
{
	char *texts = list;
	char *timing = strsep(&texts, BDF_TEXT_MARK), *onset = strsep(&timing, BDF_DURATION_MARK);
	struct annotation annotation = { 0 };
	bool is_stamp = reader->wants_stamp;
	double seconds, duration = 0;
	const char *rest;

	reader->wants_stamp = false;
	if (!texts || !text_to_number(onset, &seconds) ||
	    (timing && *timing && !text_to_number(timing, &duration))) {
		reader->damaged++;
		return 0;
	}

	if (is_stamp && *texts == *BDF_TEXT_MARK && take_stamp(reader, seconds))
		return -1;

	/* A stand-in is never alone. */
	rest = text_after(texts, BDF_FOR_REMARK BDF_TEXT_MARK) ?:
	       text_after(texts, BDF_FOR_EVENT BDF_TEXT_MARK);
	if (rest && *rest)
		texts += rest - texts;

	annotation.is_marker = strlen(strchrnul(onset, '.')) > 1 + BDF_ONSET_DECIMALS;
	annotation.onset = (seconds - reader->start_seconds) * reader->rate;
	annotation.length = duration * reader->rate;
	while ((annotation.text = strsep(&texts, BDF_TEXT_MARK)))
		if (stored_annotate(reader->stored, annotation))
			return -1;

	return 0;
}

static int take_signal(struct reader *reader, const struct edf_signal *signal)
{
	size_t bytes = (size_t)signal->samples * reader->edf->sample_bytes;
	char *lists = allocate(bytes + 1, 1);
	int ret = 0;

	memcpy(lists, edf_bytes(reader->edf, signal, reader->record), bytes);
	for (size_t at = 0, length; !ret && at < bytes; at += length + 1) {
		length = lists[at] ? strlen(lists + at) : 0;
		if (length)
			ret = take_list(reader, lists + at);
	}

	free(lists);
	return ret;
}

int edf_annotate(struct edf *edf, struct stored *stored, double rate, double *start_seconds)
{
	struct reader reader = { .edf = edf, .stored = stored, .rate = rate };

	for (; reader.record < edf->records; reader.record++) {
		reader.wants_stamp = true;
		for (int i = 0; i < edf->num_signals; i++)
			if (edf->signals[i].is_annotations &&
			    (edf_load(edf, reader.record, reader.record) ||
			     take_signal(&reader, &edf->signals[i])))
				return -1;
	}

	if (reader.damaged)
		tell("%s: %lld annotations are damaged, and left out", edf->path, reader.damaged);

	*start_seconds = reader.start_seconds;
	return 0;
}
