// SPDX-License-Identifier: GPL-2.0-only
/* A BDF or EDF, ours or another recorder's. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bdf-format.h"
#include "base/message.h"
#include "base/text.h"
#include "sources/edf-signal.h"
#include "tables/montage-table.h"

#define NO_START		"01.01.85.00.00.00"
/* By which the first record may begin after the header's time */
#define MOST_LATER_SECONDS	1e6

struct bdf {
	struct stored stored;
	struct edf edf;
	/* In a record, of the fastest voltage; and the records that a slower needs at each side */
	int samples;
	int margin;
	int64_t next_frame;
	/* For each channel on offer; and the triggers, if they have a signal */
	struct edf_scale scales[MAX_OFFERED];
	struct edf_scale triggers;
};

static double number_after(const char *text, const char *key)
{
	const char *found = strstr(text, key);
	double number = found ? strtod(found + strlen(key), NULL) : 0;

	return isfinite(number) ? number : 0;
}

static void copy_word_after(char *word, size_t size, const char *text, const char *key)
{
	const char *found = strstr(text, key);

	text_copy(word, size, found ? found + strlen(key) : "");
	word[strcspn(word, " ")] = '\0';
}

/* Our own files begin the transducer with the type. Returns the rest. */
static const char *take_type(struct channel *channel, const char *transducer)
{
	char *name = format_text("%.*s", (int)strcspn(transducer, ":"), transducer);
	const char *type = channel_type_named(name), *rest = transducer + strlen(name);

	free(name);
	if (!type || !*rest)
		return transducer;

	channel->type = type;
	channel->typed = true;
	return rest + 1;
}

static bool is_triggers(const struct edf_signal *signal)
{
	return !strcasecmp(signal->label, BDF_STATUS) || !strcasecmp(signal->label, "Trigger");
}

static bool is_voltage(const struct edf_signal *signal)
{
	return !signal->is_annotations && !is_triggers(signal) && edf_microvolts(signal);
}

static void take_triggers(struct bdf *bdf, const struct edf_signal *signal)
{
	bdf->triggers.signal = signal;
	edf_scale_triggers(&bdf->triggers, &bdf->edf);
	/* Every release has given Status this odd range. */
	bdf->stored.is_ours = bdf->edf.is_plus && signal->physical_min == -BDF_DIGITAL_MAX &&
			      signal->digital_min == -BDF_DIGITAL_MAX;
	bdf->stored.measured_rate = number_after(signal->transducer, BDF_MEASURED_RATE);
}

/* Returns why it is left out, or NULL. */
static const char *offer_signal(struct bdf *bdf, struct montage *montage,
				const struct edf_signal *signal)
{
	struct channel *channel = &montage->channels[montage->count];
	struct edf_scale *scale = &bdf->scales[montage->count];

	if (!signal->samples)
		return "it has no samples";
	if (is_triggers(signal) && bdf->triggers.signal)
		return "Status has the triggers of the signal before";
	if (is_triggers(signal)) {
		take_triggers(bdf, signal);
		return NULL;
	}
	if (!is_voltage(signal))
		return "it is no voltage";
	if (montage->count == MAX_OFFERED)
		return "there are too many signals";

	*channel = (struct channel){ .type = "EEG", .number = montage->count };
	scale->signal = signal;
	if (!edf_scale_voltage(scale, channel, &bdf->edf, bdf->samples))
		return "its range is damaged, or it goes beyond 10 V";

	memcpy(channel->label, signal->label, LABEL_BYTES);
	text_copy_trimmed(channel->origin, FIELD_BYTES, take_type(channel, signal->transducer));
	memcpy(channel->filter, signal->filter, FIELD_BYTES);
	channel->gain = number_after(channel->origin, "gain ");
	channel->resampled = strstr(channel->filter, "Resampled");
	if (signal->samples != bdf->samples) {
		snprintf(channel->filter, FIELD_BYTES, "Resampled from %g Hz; %.44s",
			 signal->samples / bdf->edf.record_seconds, signal->filter);
		channel->resampled = true;
		bdf->margin = MAX(bdf->margin, howmany(INTERPOLATION_RADIUS, signal->samples));
	}

	montage->count++;
	return NULL;
}

static int offer_signals(struct bdf *bdf, struct montage *montage)
{
	const struct edf *edf = &bdf->edf;
	const struct edf_signal *signal, *end = edf->signals + edf->num_signals;
	const char *reason;

	for (signal = edf->signals; signal < end; signal++)
		if (is_voltage(signal))
			bdf->samples = MAX(bdf->samples, signal->samples);

	for (signal = edf->signals; signal < end; signal++) {
		reason = signal->is_annotations ? NULL : offer_signal(bdf, montage, signal);
		if (reason)
			tell("%s, in '%s', is left out: %s", signal->label, signal->unit, reason);
	}

	if (!montage->count)
		return fail("%s has no signal in volts", edf->path);

	bdf->stored.frames = edf->records * bdf->samples;
	montage->rate = bdf->samples / edf->record_seconds;
	return stored_check_rate(&bdf->stored, montage->rate);
}

/* The header's is a time of day in no known zone. Some recorders part its numbers by colons. */
static void read_start(struct bdf *bdf, double later_seconds)
{
	const struct edf *edf = &bdf->edf;
	double fraction = number_after(edf->recording, BDF_FRACTION);
	char *text = format_text("%s.%s", edf->date, edf->time);
	struct tm start = { 0 }, whole = { 0 };

	for (char *mark = text; (mark = strpbrk(mark, ":/-"));)
		*mark = '.';

	if (strcmp(text, NO_START) != 0 && strptime(text, "%d.%m.%y.%H.%M.%S", &start)) {
		start.tm_year += start.tm_year < 85 ? 100 : 0;
		if (strptime(edf->recording, "Startdate %d-%b-%Y", &whole) &&
		    whole.tm_year % 100 == start.tm_year % 100 && whole.tm_year < 200)
			start.tm_year = whole.tm_year;

		later_seconds += fraction > 0 && fraction < 1 ? fraction : 0;
		bdf->stored.start_ns = timegm(&start) * NS_PER_SECOND;
		if (fabs(later_seconds) < MOST_LATER_SECONDS)
			bdf->stored.start_ns += llround(later_seconds * 1e9);
	}

	free(text);
}

/* EDF+ has subfields, parted by spaces, with underscores for spaces and X for nothing. */
static void describe(const struct edf *edf, struct description *description)
{
	const char *equipment = edf->recording;

	for (int i = 0; i < 4 && equipment; i++)
		equipment = strchr(equipment + !!i, ' ');
	if (!edf->is_plus)
		return;

	copy_word_after(description->subject, SUBJECT_BYTES, edf->patient, "");
	for (char *space = description->subject; (space = strchr(space, '_'));)
		*space = ' ';
	if (!strcmp(description->subject, "X"))
		*description->subject = '\0';

	copy_word_after(description->part, sizeof(description->part), equipment ?: "", " ");
	copy_word_after(description->reference, sizeof(description->reference), edf->recording,
			" " BDF_REFERENCE);
	copy_word_after(description->bias, sizeof(description->bias), edf->recording, " " BDF_BIAS);
}

/* After a power cut, ours may end in records that were never written, which repair finds. */
static int check_length(const struct bdf *bdf)
{
	const struct edf *edf = &bdf->edf;

	if (edf->claimed_records == (double)edf->records && !edf->ends_in_a_part)
		return 0;
	if (bdf->stored.is_ours)
		return fail("%s was cut off, or is being recorded. 'iio-eeg repair' mends it",
			    edf->path);

	tell("%s is not as long as its header says; the %lld records that it has whole are read",
	     edf->path, (long long)edf->records);
	return 0;
}

static int read_frames(struct stored *stored, const struct montage *montage, struct row *chunk,
		       int frames)
{
	struct bdf *bdf = (struct bdf *)stored;
	int64_t first = bdf->next_frame;

	bdf->next_frame += frames;
	if (edf_load(&bdf->edf, first / bdf->samples - bdf->margin,
		     (bdf->next_frame - 1) / bdf->samples + bdf->margin))
		return -1;

	for (int i = 0; i < montage->count; i++)
		edf_read_voltage(&bdf->scales[montage->channels[i].number], &bdf->edf, bdf->samples,
				 first, frames, chunk[i].codes);
	if (bdf->triggers.signal)
		edf_read_triggers(&bdf->triggers, &bdf->edf, bdf->samples, first, frames,
				  chunk[montage->count].codes);

	return 0;
}

static void close_bdf(struct stored *stored)
{
	edf_close(&((struct bdf *)stored)->edf);
}

struct stored *stored_open_bdf(const char *path, struct montage *montage,
			       struct description *description)
{
	struct bdf *bdf = allocate(1, sizeof(*bdf));
	double later_seconds;

	bdf->stored = (struct stored){ .read = read_frames, .close = close_bdf, .path = path };
	if (edf_open(&bdf->edf, path) || edf_find_extremes(&bdf->edf) ||
	    offer_signals(bdf, montage) || check_length(bdf) ||
	    edf_annotate(&bdf->edf, &bdf->stored, montage->rate, &later_seconds)) {
		stored_close(&bdf->stored);
		return NULL;
	}

	read_start(bdf, later_seconds);
	describe(&bdf->edf, description);
	return &bdf->stored;
}
