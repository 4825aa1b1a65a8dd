// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "base/message.h"
#include "pipeline/join.h"
#include "pipeline/resample.h"

static const struct frame *member_frame(struct join *join, int member, int64_t time_ns)
{
	if (join->resamplers[member])
		return resampler_frame(join->resamplers[member], time_ns);

	return source_frame(join->sources[member], join->first + join->next);
}

static bool has_ended(const struct join *join)
{
	if (join->resamplers[0])
		return resampler_has_ended(join->resamplers[0]);

	return join->first + join->next >= join->sources[0]->end;
}

int join_next(struct join *join, struct sample *sample)
{
	int32_t *codes = sample->codes;
	int64_t time_ns = 0;
	int chips = 0;
	int most_chips = join->description->replayed ? CHIPS_IN_A_FILE : CHIPS_WITH_GPIOS;

	if (join->description->exact)
		time_ns = join->first_ns +
			  llround((double)join->next * 1e9 / join->description->rate);

	for (int i = 0; i < join->count; i++) {
		join->frames[i] = member_frame(join, i, time_ns);
		if (!join->frames[i])
			return -1;
		time_ns = join->frames[0]->time_ns;
	}

	if (has_ended(join))
		return JOIN_ENDED;

	*sample = (struct sample){ .index = join->next++, .time_ns = time_ns };
	for (int i = 0; i < join->count; i++) {
		const struct source *source = join->sources[i];
		const struct frame *frame = join->frames[i];

		memcpy(codes, frame->codes, source->codes * sizeof(*codes));
		codes += source->codes;
		sample->missing |= frame->missing << i;
		for (int chip = 0; chip < source->chips && chips < most_chips; chip++)
			sample->gpios |= (frame->status[chip] & STATUS_GPIOS) << 4 * chips++;
	}

	return 0;
}

/* The devices started one after the other; the join starts where all have data. */
static int align(struct join *join)
{
	const struct frame *frame;

	join->first_ns = INT64_MIN;
	for (int i = 0; i < join->count; i++) {
		struct source *source = join->sources[i];

		if (!join->resamplers[i]) {
			join->first = MAX(join->first, source->first);
			continue;
		}

		/* A file cannot spare its start. */
		frame = source_frame(source, join->description->replayed ? source->first :
					     resampler_first_whole(join->resamplers[i]));
		if (!frame)
			return -1;
		join->first_ns = MAX(join->first_ns, frame->time_ns);
	}

	if (join->description->exact)
		return 0;

	while ((frame = source_frame(join->sources[0], join->first)) &&
	       frame->time_ns < join->first_ns)
		join->first++;

	return frame ? 0 : -1;
}

int join_start(struct join *join, const struct description *description)
{
	const struct channel *channels = description->channels;

	join->description = description;
	for (int i = 0; i < join->count; channels += join->sources[i++]->codes) {
		struct source *source = join->sources[i];
		double ratio = source->rate / description->rate;

		if (!description->exact && !source->has_own_clock)
			continue;
		if (MAX(ratio, 1 / ratio) > MOST_RESAMPLING_RATIO)
			return refuse("--resample: %g SPS is over %d times from the source's %g",
				      description->rate, MOST_RESAMPLING_RATIO, source->rate);

		join->resamplers[i] = resampler_create(source, channels, description->rate,
						       description->exact);
		if (!join->resamplers[i])
			return -1;
	}

	return align(join);
}

void join_stop(struct join *join)
{
	for (int i = 0; i < join->count; i++) {
		if (join->resamplers[i])
			resampler_destroy(join->resamplers[i]);
		source_close(join->sources[i]);
	}

	memset(join, 0, sizeof(*join));
}
