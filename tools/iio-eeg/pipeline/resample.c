// SPDX-License-Identifier: GPL-2.0-only
/*
 * libsamplerate moves on by exactly 1 / ratio frames for each output, and adds no
 * shift. So it is known where in the source each output lies, and the ratio is
 * steered to keep that place at the wanted time.
 */

#include <math.h>
#include <samplerate.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "pipeline/resample.h"
#include "quality/flaws.h"

/* How far the converter's filter reaches to each side, in samples of the lower rate */
#define RADIUS			48
/* A lost frame spoils the outputs up to this many frames away; a longer gap, in proportion. */
#define SPOILS_FRAMES		8
/* The timestamps' jitter is smoothed over this long. */
#define STEERING_SECONDS	0.25
#define MOST_STEERING		0.05
/* An output that would be further than this from its time starts the converter anew. */
#define LOST_SECONDS		0.05
#define LOST_FRAMES		8
/* libsamplerate's limit, which no one device exceeds */
#define MOST_CHANNELS		128

/*
 * The inverse of the chip's sinc³ response: a least-squares fit, good to 0.25 % up
 * to 0.4 of the rate. These are the taps on each side; the middle one makes DC's gain 1.
 */
static const float flattening[] = {
	-0.4275259F, 0.1557915F, -0.0649960F, 0.0274719F, -0.0107592F, 0.0030328F,
};

#define FLATTENING_RADIUS	((int)ARRAY_SIZE(flattening))

/*
 * From this many frames for each output, the converter gets every second one, at half the
 * cost. These taps then take the others' place: the maximally flat half-band filter of
 * eleven, and (-1, 10, -1) / 8, which undoes sinc³ so far below the rate.
 */
#define HALVING_STEP		12

static const float halving[FLATTENING_RADIUS] = {
	155.5F / 512, -15.625F / 512, -31.25F / 512, 2.75F / 512, 3.75F / 512, -0.375F / 512,
};

struct resampler {
	struct source *source;
	const struct channel *channels;
	SRC_STATE *converter;
	double rate;
	bool flatten;
	/* Frames for each that the converter is fed */
	int stride;
	/* In frames: from one output to the next, nominally, and the filters' reach */
	double step;
	int reach;

	/* Where the next output lies, as a frame's number and a fraction */
	int64_t place;
	double fraction;
	/* The frame at or before the time last asked for, and the one nearest to it */
	int64_t before;
	int64_t nearest;
	int64_t last_time_ns;
	/* Of the outputs, smoothed */
	double period_ns;
	int64_t outputs;
	bool started;

	int64_t next_fed;
	int64_t gap_start;
	/* A ring as long as the source's, which has the numbers of the frames near a gap */
	int64_t *spoilt;
	/* Taken off, so that an electrode's offset costs no precision */
	int32_t *base;
	float *input;
	float *output;
	struct frame *frame;
};

static int64_t *spoilt_slot(const struct resampler *resampler, int64_t number)
{
	return &resampler->spoilt[(size_t)number & (resampler->source->ring_frames - 1)];
}

/* Each further frame of a gap widens what is spoilt, at both ends. */
static void follow_gap(struct resampler *resampler, int64_t number, bool missing)
{
	int64_t length, near, far;

	if (!missing) {
		resampler->gap_start = number + 1;
		return;
	}

	length = number - resampler->gap_start + 1;
	near = MIN(SPOILS_FRAMES * (length - 1), resampler->reach);
	far = MIN(SPOILS_FRAMES * length, resampler->reach);

	for (int64_t i = resampler->gap_start - far + 1; i <= resampler->gap_start - near; i++)
		*spoilt_slot(resampler, i) = i;
	for (int64_t i = number + MAX(near - 1, 0); i < number + far; i++)
		*spoilt_slot(resampler, i) = i;
}

static void flatten(const struct resampler *resampler, int64_t number, const int32_t *middle)
{
	const float *taps = resampler->stride > 1 ? halving : flattening;
	const struct source *source = resampler->source;

	for (int tap = 1; tap <= FLATTENING_RADIUS; tap++) {
		const int32_t *earlier = source_slot(source, number - tap)->codes;
		const int32_t *later = source_slot(source, number + tap)->codes;

		for (int i = 0; i < source->codes; i++)
			resampler->input[i] += taps[tap - 1] *
					       (float)(earlier[i] + later[i] - 2 * middle[i]);
	}
}

/* libsamplerate calls this for a frame at a time, so it reads no further than it must. */
static long feed(void *data, float **input)
{
	struct resampler *resampler = data;
	struct source *source = resampler->source;
	int64_t number = resampler->next_fed;
	const struct frame *frame;

	if (!source_frame(source, number + (resampler->flatten ? FLATTENING_RADIUS : 0))) {
		resampler->started = false;
		return 0;
	}

	frame = source_slot(source, number);
	resampler->next_fed += resampler->stride;
	for (int64_t passed = number; passed < resampler->next_fed; passed++)
		follow_gap(resampler, passed, source_slot(source, passed)->missing);

	for (int i = 0; i < source->codes; i++)
		resampler->input[i] = (float)(frame->codes[i] - resampler->base[i]);
	if (resampler->flatten)
		flatten(resampler, number, frame->codes);

	*input = resampler->input;
	return 1;
}

/* Makes the output at the present place, and moves on by @step. */
static int convert(struct resampler *resampler, double step)
{
	double ratio = resampler->stride / step;
	long made;

	src_set_ratio(resampler->converter, ratio);
	made = src_callback_read(resampler->converter, ratio, 1, resampler->output);
	if (!resampler->started)
		return -1;
	if (made != 1)
		return fail("cannot resample: %s", src_strerror(src_error(resampler->converter)));

	resampler->fraction += step;
	resampler->place += (int64_t)resampler->fraction;
	resampler->fraction -= floor(resampler->fraction);
	return 0;
}

/* Fills the converter's filter from the frames before, and arrives at @fraction after @before. */
static int restart(struct resampler *resampler, double fraction)
{
	struct source *source = resampler->source;
	int outputs = (int)ceil(resampler->reach / resampler->step);

	src_reset(resampler->converter);
	resampler->started = true;
	resampler->place = resampler->before - resampler->reach;
	resampler->fraction = 0;
	resampler->next_fed = resampler->place;
	resampler->gap_start = resampler->place;
	resampler->nearest = resampler->before - 1;
	memcpy(resampler->base, source_slot(source, resampler->before)->codes,
	       source->codes * sizeof(*resampler->base));

	for (int i = 0; i < outputs; i++)
		if (convert(resampler, (resampler->reach + fraction) / outputs))
			return -1;

	return 0;
}

/* Sets @before, and finds how far @time_ns is from there to the next frame. */
static int seek(struct resampler *resampler, int64_t time_ns, double *fraction)
{
	struct source *source = resampler->source;
	const struct frame *after, *before;

	while ((after = source_frame(source, resampler->before + 1)) && after->time_ns <= time_ns)
		resampler->before++;
	if (!after)
		return -1;

	before = source_slot(source, resampler->before);
	*fraction = MAX((double)(time_ns - before->time_ns), 0) /
		    (double)(after->time_ns - before->time_ns);
	return 0;
}

/* The step that the two clocks call for, and a little more or less to take up @lag */
static double steer(const struct resampler *resampler, double lag)
{
	const struct source *source = resampler->source;
	int64_t frames = MAX(source->newest - resampler->before, 1);
	int64_t span_ns = source_slot(source, source->newest)->time_ns -
			  source_slot(source, source->newest - frames)->time_ns;
	double step = resampler->period_ns * (double)frames / (double)span_ns +
		      lag / MAX(STEERING_SECONDS * resampler->rate, 1);

	return MIN(MAX(step, resampler->step * (1 - MOST_STEERING)),
		   resampler->step * (1 + MOST_STEERING));
}

/* What was so in any frame since the last output is so in this one, however briefly. */
static void carry_across(struct resampler *resampler, int64_t nearest)
{
	const struct source *source = resampler->source;
	struct frame *output = resampler->frame;
	uint32_t changed[MAX_STATUS_WORDS] = { 0 }, flags[MAX_STATUS_WORDS] = { 0 };

	output->missing = false;
	memset(output->railed, 0, sizeof(output->railed));
	for (int64_t number = MIN(resampler->nearest + 1, nearest); number <= nearest; number++) {
		const struct frame *frame = source_slot(source, number);

		output->missing |= frame->missing || *spoilt_slot(resampler, number) == number;
		output->away = frame->away;
		for (int chip = 0; chip < source->chips; chip++) {
			changed[chip] |= frame->status[chip] ^ output->status[chip];
			flags[chip] |= frame->status[chip] & STATUS_FLAGS;
			output->railed[chip] |= frame->railed[chip];
		}

		for (int i = 0; i < source->codes; i++) {
			const struct channel *channel = &resampler->channels[i];

			if (is_railed(channel, frame->codes[i]))
				output->railed[channel->chip] |= 1 << channel->chip_input;
		}
	}

	for (int chip = 0; chip < source->chips; chip++)
		output->status[chip] = ((output->status[chip] ^ changed[chip]) & ~STATUS_FLAGS) |
				       flags[chip];
	resampler->nearest = nearest;
}

const struct frame *resampler_frame(struct resampler *resampler, int64_t time_ns)
{
	const struct source *source = resampler->source;
	bool first = !resampler->started, lost;
	double fraction, lag;

	if (seek(resampler, time_ns, &fraction))
		return NULL;

	lag = (double)(resampler->before - resampler->place) + fraction - resampler->fraction;
	lost = fabs(lag) > MAX(LOST_SECONDS * source->rate, LOST_FRAMES) ||
	       fabs(lag) > resampler->reach;
	if (first || lost) {
		if (restart(resampler, fraction))
			return NULL;
		lag = 0;
	} else {
		resampler->outputs++;
		resampler->period_ns += ((double)(time_ns - resampler->last_time_ns) -
					 resampler->period_ns) /
					(double)MIN(resampler->outputs, RADIUS);
	}

	resampler->last_time_ns = time_ns;
	if (convert(resampler, steer(resampler, lag)))
		return NULL;

	for (int i = 0; i < source->codes; i++) {
		int32_t code = resampler->base[i] + (int32_t)lrintf(resampler->output[i]);
		int32_t rail = resampler->channels[i].rail;

		resampler->frame->codes[i] = MIN(MAX(code, -rail), rail);
	}

	carry_across(resampler, resampler->before + (fraction >= 0.5));
	resampler->frame->time_ns = time_ns;
	resampler->frame->missing |= lost && !first;
	return resampler->frame;
}

int64_t resampler_first_whole(const struct resampler *resampler)
{
	return resampler->source->first + resampler->reach;
}

bool resampler_has_ended(const struct resampler *resampler)
{
	return resampler->before >= resampler->source->end;
}

struct resampler *resampler_create(struct source *source, const struct channel *channels,
				   double rate, bool flatten)
{
	struct resampler *resampler = allocate(1, sizeof(*resampler));
	double step = source->rate / rate;
	int error;

	*resampler = (struct resampler){
		.source = source,
		.channels = channels,
		.rate = rate,
		.flatten = flatten && source->has_droop,
		.stride = flatten && source->has_droop && step >= HALVING_STEP ? 2 : 1,
		.step = step,
		.reach = (int)ceil(RADIUS * MAX(step, 1)) + FLATTENING_RADIUS,
		.before = source->first,
		.period_ns = 1e9 / rate,
		.base = allocate(source->codes, sizeof(*resampler->base)),
		.input = allocate(source->codes, sizeof(*resampler->input)),
		.output = allocate(source->codes, sizeof(*resampler->output)),
		.frame = allocate(1, source->frame_bytes),
	};

	/* The filter's two sides, as much again for a lag, and what a gap spoils ahead */
	source_keep(source, 5 * (size_t)resampler->reach);
	resampler->spoilt = allocate(source->ring_frames, sizeof(*resampler->spoilt));
	for (size_t i = 0; i < source->ring_frames; i++)
		resampler->spoilt[i] = INT64_MIN;
	memcpy(resampler->frame, source_slot(source, source->first), source->frame_bytes);

	if (source->codes > MOST_CHANNELS) {
		refuse("--resample takes %d channels of a file at most: use --channels",
		       MOST_CHANNELS);
		resampler_destroy(resampler);
		return NULL;
	}

	resampler->converter = src_callback_new(feed, SRC_SINC_MEDIUM_QUALITY, source->codes,
						&error, resampler);
	if (resampler->converter)
		return resampler;

	tell("cannot resample: %s", src_strerror(error));
	resampler_destroy(resampler);
	return NULL;
}

void resampler_destroy(struct resampler *resampler)
{
	src_delete(resampler->converter);
	free(resampler->spoilt);
	free(resampler->base);
	free(resampler->input);
	free(resampler->output);
	free(resampler->frame);
	free(resampler);
}
