// SPDX-License-Identifier: GPL-2.0-only
/* Lab Streaming Layer outlets for the samples and the markers. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/liblsl.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "sinks/sinks.h"

/* What an outlet keeps for an inlet that falls behind */
#define BUFFERED_SECONDS	60
#define CHUNK_SAMPLES		1024
/* liblsl drops what it has not sent when an outlet goes, and does not say how much that is. */
#define LINGER_NS		(NS_PER_SECOND / 2)

struct lsl {
	struct sink sink;
	const struct description *description;
	void *samples;
	void *markers;
	float *chunk;
	double times[CHUNK_SAMPLES];
	int filled;
	uint32_t gpios;
	long long gap_frames;
	int64_t gap_ns;
	int error;
};

static void mark(struct lsl *lsl, int64_t time_ns, const char *text)
{
	lsl->error = lsl->error ?: liblsl.push_sample_strt(lsl->markers, &text,
							   (double)time_ns / 1e9);
}

static void lsl_note(struct sink *sink, const struct note *note)
{
	if (note->kind == NOTE_MARKER || note->kind == NOTE_EVENT || note->kind == NOTE_ONSET)
		mark((struct lsl *)sink, note->time_ns, note->text);
}

static void mark_gpio_edges(struct lsl *lsl, const struct sample *sample)
{
	uint32_t changed = sample->index ? sample->gpios ^ lsl->gpios : 0;
	char text[32];

	for (int pin = 0; changed >> pin; pin++) {
		if (!(changed >> pin & 1))
			continue;
		snprintf(text, sizeof(text), "GPIO%d %s", pin + 1,
			 sample->gpios >> pin & 1 ? "high" : "low");
		mark(lsl, sample->time_ns + lsl->description->status_lag_ns, text);
	}

	lsl->gpios = sample->gpios;
}

static void end_gap(struct lsl *lsl)
{
	char text[64];

	if (!lsl->gap_frames)
		return;

	snprintf(text, sizeof(text), "Gap: %lld frames lost", lsl->gap_frames);
	mark(lsl, lsl->gap_ns, text);
	lsl->gap_frames = 0;
}

static int lsl_flush(struct sink *sink)
{
	struct lsl *lsl = (struct lsl *)sink;
	unsigned long elements = (unsigned long)lsl->filled * lsl->description->count;

	if (elements && !lsl->error)
		lsl->error = liblsl.push_chunk_ftn(lsl->samples, lsl->chunk, elements, lsl->times);
	lsl->filled = 0;

	return lsl->error ? fail("liblsl refused to send: error %d", lsl->error) : 0;
}

/* Each sample has its own time, so lost ones are left out rather than made up. */
static int lsl_sample(struct sink *sink, const struct sample *sample)
{
	struct lsl *lsl = (struct lsl *)sink;
	const struct description *description = lsl->description;
	float *values = &lsl->chunk[(size_t)lsl->filled * description->count];

	if (sample->missing) {
		if (!lsl->gap_frames++)
			lsl->gap_ns = sample->time_ns;
		return 0;
	}

	end_gap(lsl);
	mark_gpio_edges(lsl, sample);

	for (int i = 0; i < description->count; i++)
		values[i] = (float)(sample->codes[i] * description->channels[i].uv_per_code);

	lsl->times[lsl->filled++] = (double)sample->time_ns / 1e9;

	return lsl->filled == CHUNK_SAMPLES ? lsl_flush(sink) : 0;
}

static int lsl_close(struct sink *sink)
{
	struct lsl *lsl = (struct lsl *)sink;
	int ret = lsl->error ? -1 : 0;

	if (!ret && lsl->samples && lsl->markers) {
		end_gap(lsl);
		ret = lsl_flush(sink);
		if (liblsl.have_consumers(lsl->samples) || liblsl.have_consumers(lsl->markers))
			sleep_until(now_ns() + LINGER_NS);
	}

	if (lsl->samples)
		liblsl.destroy_outlet(lsl->samples);
	if (lsl->markers)
		liblsl.destroy_outlet(lsl->markers);
	free(lsl->chunk);
	free(lsl);
	return ret;
}

static void describe(void *info, const struct description *description)
{
	void *channels = liblsl.append_child(liblsl.get_desc(info), "channels");
	void *acquisition = liblsl.append_child(liblsl.get_desc(info), "acquisition");
	void *synchronization = liblsl.append_child(liblsl.get_desc(info), "synchronization");

	for (int i = 0; i < description->count; i++) {
		const struct channel *channel = &description->channels[i];
		void *element = liblsl.append_child(channels, "channel");

		liblsl.append_child_value(element, "label", channel->label);
		liblsl.append_child_value(element, "unit", "microvolts");
		liblsl.append_child_value(element, "type", channel->type);
		liblsl.append_child_value(element, "origin", channel->origin);
		liblsl.append_child_value(element, "filter", channel->filter);
		if (channel->resampled)
			liblsl.append_child_value(element, "resampled", "true");
	}

	liblsl.append_child_value(acquisition, "model", description->part);
	liblsl.append_child_value(acquisition, "timestamps", description->replayed ? "replayed" :
				  description->remote ? "mapped from a remote clock" :
							"local driver");
	liblsl.append_child_value(acquisition, "reference", description->reference);
	liblsl.append_child_value(acquisition, "bias", description->bias);
	if (*description->subject)
		liblsl.append_child_value(acquisition, "subject", description->subject);
	if (*description->occasion)
		liblsl.append_child_value(acquisition, "occasion", description->occasion);
	for (char *const *warning = description->warnings; *warning; warning++)
		liblsl.append_child_value(acquisition, "warning", *warning);

	/* Otherwise pyxdf fits one line to the times, right through the gaps. */
	liblsl.append_child_value(synchronization, "can_drop_samples", "true");
}

/* An inlet reconnects to a stream with its source ID, and goes on as if nothing had changed. */
static char *make_source_id(const struct description *description)
{
	uint32_t hash = TEXT_HASH_START;

	for (int i = 0; i < description->count; i++) {
		hash = text_hash(hash, description->channels[i].label);
		hash = text_hash(hash, description->channels[i].type);
		hash = text_hash(hash, description->channels[i].origin);
	}

	return format_text("iio-eeg/%s/%gSPS/%dch-%08x", description->origin, description->rate,
			   description->count, hash);
}

static void *open_outlet(const struct description *description, const char *stem, bool markers)
{
	char *name = format_text("%s%s", stem, markers ? "-markers" : "");
	char *id = markers ? format_text("iio-eeg/%s/markers", description->origin) :
			     make_source_id(description);
	void *info, *outlet = NULL;

	text_clean(name);
	text_clean(id);
	if (markers)
		info = liblsl.create_streaminfo(name, "Markers", 1, LSL_IRREGULAR_RATE, LSL_STRING,
						id);
	else
		info = liblsl.create_streaminfo(name, "EEG", description->count, description->rate,
						LSL_FLOAT32, id);

	if (info) {
		if (!markers)
			describe(info, description);
		outlet = liblsl.create_outlet(info, 0, BUFFERED_SECONDS);
		liblsl.destroy_streaminfo(info);
	}

	if (!outlet)
		tell("liblsl cannot open the outlet %s", name);
	free(name);
	free(id);
	return outlet;
}

struct sink *lsl_open(const struct acquisition *acquisition, const char *name)
{
	struct lsl *lsl = allocate(1, sizeof(*lsl));

	lsl->sink = (struct sink){
		.sample = lsl_sample, .note = lsl_note, .flush = lsl_flush, .close = lsl_close,
		.live = true,
	};
	lsl->description = acquisition->description;
	lsl->chunk = allocate((size_t)CHUNK_SAMPLES * lsl->description->count, sizeof(float));
	/* With no network up, clients find only the outlet that was opened last. */
	lsl->markers = open_outlet(lsl->description, name, true);
	lsl->samples = lsl->markers ? open_outlet(lsl->description, name, false) : NULL;
	if (lsl->samples)
		return &lsl->sink;

	lsl_close(&lsl->sink);
	return NULL;
}
