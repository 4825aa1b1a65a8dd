// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "board/link.h"
#include "board/settings.h"
#include "sources/live.h"

/* The driver pushes bursts of up to a millisecond, so a shorter block gains nothing. */
#define HURRIED_BLOCK_NS	NS_PER_MS
#define BLOCK_NS		(40 * NS_PER_MS)
/* Each block costs a round trip, and a backlog must drain even if they take longer for a while. */
#define BLOCK_ROUND_TRIPS	4
#define LONGEST_BLOCK_NS	(2 * NS_PER_SECOND)

/* A longer jump, as after a night's suspend, is not worth filling. */
#define LONGEST_JUMP_SECONDS	600
#define RETRY_NS		(NS_PER_SECOND / 2)
/* Frames by which two reckonings of one gap may differ, and the share of it that they may add */
#define RECKONING_FRAMES	2
#define RECKONING_SHARE		0.001
/* How wrong a timestamp that is not proven may be */
#define STAMP_DOUBT_SECONDS	0.01
#define LEAST_STEP_NS		1000
#define OSCILLATOR_TOLERANCE	0.03

struct live {
	struct source source;
	struct board *board;
	struct device *device;
	struct live_plan plan;
	bool inputs[MAX_INPUTS];
	/* -1 where a code is negated, and 1 elsewhere */
	int32_t signs[MAX_INPUTS];

	/* From the driver's frame numbers to ours. A group shares its leader's. */
	uint32_t *renumbering;
	uint32_t own_renumbering;
	/* The filter's, at the oscillator's true rate */
	int64_t delay_ns;
	/* How many scans that rate has been taken from, and the first of them */
	int rate_scans;
	uint32_t rate_frame;
	int64_t rate_stamp_ns;
	/* From a scan's timestamp to the moment that it shows */
	int64_t shift_ns;
	int64_t first_ns;

	/* A frame that has come, and may wait behind a gap */
	struct frame *ahead;
	int64_t ahead_number;
	/* Its time on the board's own clock */
	int64_t stamp_ns;

	/* While the device is away, and until its first scan after that */
	bool was_away;
	int64_t tried_ns;
};

static int start_device(struct live *live)
{
	int64_t block_ns = MAX(live->plan.hurried ? HURRIED_BLOCK_NS : BLOCK_NS,
			       BLOCK_ROUND_TRIPS * link_round_trip_ns(live->board));

	return device_start(live->device, live->inputs, live->source.rate,
			    MIN(block_ns, LONGEST_BLOCK_NS));
}

static int read_scan(struct live *live, struct scan *scan)
{
	struct device *device = live->device;
	int error;

	if (!device_has_scan(device)) {
		source_will_wait(&live->source);
		error = device_refill(device);
		if (error)
			return error;

		live->shift_ns = link_offset_ns(live->board, device_newest_time_ns(device)) -
				 live->delay_ns;
	}

	device_take_scan(device, scan);
	return 0;
}

/*
 * An oscillator that is 1 % off moves the delay by 60 µs at 250 SPS. The first two scans whose
 * times are proven show it. Returns by how much the delay has become shorter.
 */
static int64_t correct_delay(struct live *live, const struct scan *scan)
{
	int64_t sooner_ns = 0;
	double rate;

	if (live->rate_scans == 2 || scan->status[0] & STATUS_UNCERTAIN)
		return 0;

	if (!live->rate_scans++) {
		live->rate_frame = scan->frame;
		live->rate_stamp_ns = scan->time_ns;
		return 0;
	}

	rate = (int32_t)(scan->frame - live->rate_frame) * 1e9 /
	       (double)(scan->time_ns - live->rate_stamp_ns);
	if (fabs(rate / live->source.rate - 1) < OSCILLATOR_TOLERANCE)
		sooner_ns = live->delay_ns - filter_delay_ns(rate);

	live->delay_ns -= sooner_ns;
	live->shift_ns += sooner_ns;
	return sooner_ns;
}

static void fill_frame(struct live *live, struct frame *frame, const struct scan *scan)
{
	live->stamp_ns = scan->time_ns;
	frame->time_ns = scan->time_ns + live->shift_ns;
	frame->missing = false;
	frame->away = false;
	for (int i = 0; i < live->source.chips; i++)
		frame->status[i] = scan->status[i];
	for (int i = 0; i < live->source.codes; i++)
		frame->codes[i] = scan->codes[i] * live->signs[i];
}

/* As the frames that have come show it */
static double period_ns(const struct live *live)
{
	double frames = (double)(live->ahead_number - live->source.first);

	if (frames <= live->source.rate)
		return 1e9 / live->source.rate;

	return (double)(live->ahead->time_ns - live->first_ns) / frames;
}

static void go_away(struct live *live)
{
	device_stop(live->device, true);
	live->was_away = true;
}

/* A board that was out of reach may have been restarted, and have lost its settings. */
static void try_again(struct live *live)
{
	struct board *board = live->board;

	source_will_wait(&live->source);
	sleep_until(live->tried_ns + RETRY_NS);
	live->tried_ns = now_ns();

	if (board->uri &&
	    (link_mend(board) || repeat_settings(live->device) || link_map(board, live->device)))
		return;

	start_device(live);
}

/*
 * A scan's number must agree with its time. The driver counts anew whenever its buffer is
 * enabled, which iiod may do unasked, and a board that was away may have a new clock too.
 * Only in a suspend does the count run on while the clock stands still.
 */
static int64_t frames_ahead(struct live *live, const struct scan *scan, const struct frame *last)
{
	const struct source *source = &live->source;
	int32_t counted = (int32_t)(scan->frame + *live->renumbering - (uint32_t)source->newest);
	double timed = (double)(scan->time_ns - live->stamp_ns) * source->rate / 1e9;
	double doubt = RECKONING_FRAMES + STAMP_DOUBT_SECONDS * source->rate +
		       OSCILLATOR_TOLERANCE * timed;
	int64_t frames;

	if (!live->was_away && counted > 0 && counted > timed - doubt &&
	    (counted < timed + doubt || scan->status[0] & STATUS_RESTARTED))
		return counted;

	timed = (double)(live->was_away ? scan->time_ns + live->shift_ns - last->time_ns :
					  scan->time_ns - live->stamp_ns) / period_ns(live);
	frames = MAX(llround(timed), 1);

	/* The chips of a group stay together if the count of one that ran on will do. */
	doubt = RECKONING_FRAMES +
		RECKONING_SHARE * ((double)(source->newest - live->ahead_number) + timed);
	if (live->was_away && fabs((double)(counted - frames)) <= doubt)
		return counted;

	*live->renumbering += (uint32_t)(frames - counted);
	return frames;
}

static int explain_end(const struct device *device, int error)
{
	if (device->uri)
		return fail("%s: the connection to the board, or its device, is lost: %s",
			    device->label, strerror(-error));
	if (error == -ETIMEDOUT)
		return fail("%s: no frame comes; the chip or its device is gone", device->label);

	return fail("%s: the device is gone: %s", device->label, strerror(-error));
}

/* Reads a scan into @ahead, or finds that the device is away. */
static int read_ahead(struct live *live, const struct frame *last)
{
	struct source *source = &live->source;
	struct scan scan;
	int64_t step;
	int error;

	error = read_scan(live, &scan);
	if (error && (!live->plan.patient || (!live->device->uri && error != -ETIMEDOUT)))
		return explain_end(live->device, error);
	if (error) {
		go_away(live);
		return 0;
	}

	step = frames_ahead(live, &scan, last);
	live->was_away = false;
	if ((double)step > LONGEST_JUMP_SECONDS * source->rate)
		return fail("%s: the stream broke off for %.0f s: too long to fill", source->label,
			    (double)step / source->rate);

	correct_delay(live, &scan);
	fill_frame(live, live->ahead, &scan);
	live->ahead_number = source->newest + step;
	return 0;
}

static void make_up(const struct source *source, struct frame *frame, const struct frame *last,
		    int64_t step_ns, bool away)
{
	memcpy(frame, last, source->frame_bytes);
	frame->time_ns += MAX(step_ns, LEAST_STEP_NS);
	frame->missing = true;
	frame->away = away;

	/* A frame is counted as lost or as uncertain, not as both. */
	for (int i = 0; i < source->chips; i++)
		frame->status[i] &= ~STATUS_UNCERTAIN;
}

static int live_next(struct source *source, struct frame *frame, const struct frame *last)
{
	struct live *live = (struct live *)source;
	int64_t frames_to_go;

	while (live->ahead_number <= source->newest) {
		if (live->device->stream) {
			if (read_ahead(live, last))
				return -1;
			continue;
		}

		/* Time goes on meanwhile, for the markers, the other devices and the duration. */
		go_away(live);
		if (last->time_ns + 4 * filter_delay_ns(source->rate) < live->tried_ns) {
			make_up(source, frame, last, llround(period_ns(live)), true);
			return 0;
		}

		if (!device_exists(live->device))
			return explain_end(live->device, -ENODEV);
		try_again(live);
	}

	frames_to_go = live->ahead_number - source->newest;
	if (frames_to_go > 1) {
		make_up(source, frame, last, (live->ahead->time_ns - last->time_ns) / frames_to_go,
			last->away);
		return 0;
	}

	/* The offset of a remote clock is corrected in steps. */
	memcpy(frame, live->ahead, source->frame_bytes);
	frame->time_ns = MAX(frame->time_ns, last->time_ns + LEAST_STEP_NS);
	return 0;
}

static void live_close(struct source *source)
{
	struct live *live = (struct live *)source;

	device_stop(live->device, false);
	free(live->ahead);
	free(live);
}

static struct live *create(const struct montage *montage, int member, struct live_plan plan)
{
	struct live *live = allocate(1, sizeof(*live));

	live->board = montage->board;
	live->device = montage->devices[member];
	live->plan = plan;
	live->delay_ns = filter_delay_ns(montage->rate);
	live->renumbering = plan.leader ? ((struct live *)plan.leader)->renumbering :
					  &live->own_renumbering;
	live->source = (struct source){
		.next = live_next,
		.close = live_close,
		.label = live->device->label,
		.chips = live->device->chips,
		.rate = montage->rate,
		.has_droop = true,
	};

	for (int i = 0; i < montage->count; i++) {
		const struct channel *channel = &montage->channels[i];

		if (channel->member == member) {
			live->inputs[channel->input] = true;
			live->signs[live->source.codes++] = channel->inverted ? -1 : 1;
		}
	}

	return live;
}

/* So that the first frame has the true delay too */
static int read_second(struct live *live, struct frame *first)
{
	struct source *source = &live->source;
	struct scan scan;
	int error;

	error = read_scan(live, &scan);
	if (error)
		return error;

	live->ahead_number = source->first + (int32_t)(scan.frame - (uint32_t)source->first);
	first->time_ns += correct_delay(live, &scan);
	live->first_ns = first->time_ns;
	fill_frame(live, live->ahead, &scan);
	return 0;
}

int live_start(struct source **source, const struct montage *montage, int member,
	       struct live_plan plan)
{
	struct live *live = create(montage, member, plan);
	struct frame *first;
	struct scan scan;
	int error;

	error = start_device(live) ?: read_scan(live, &scan);
	if (error) {
		live_close(&live->source);
		return error;
	}

	first = source_begin(&live->source, scan.frame);
	correct_delay(live, &scan);
	fill_frame(live, first, &scan);
	live->ahead = allocate(1, live->source.frame_bytes);
	error = read_second(live, first);
	if (error) {
		source_close(&live->source);
		return error;
	}

	*source = &live->source;
	return 0;
}

int live_explain(const struct montage *montage, int member, int error)
{
	const struct device *device = montage->devices[member];
	const char *label = device->label;

	if (error == -ETIME)
		return fail("%s: the board's computer cannot keep up with %g SPS%s.\n"
			    "Give a lower --rate, or raise SCLK (the overlay's speed=).\n"
			    "'sudo dmesg | tail' on the board names the highest rate that will do%s",
			    label, montage->rate, member ? " from all chips at once" : "",
			    device_is(device, WHOLE_DEVICE, "frame_check", "strict") ?
			    ".\n--frame-check relaxed records anyway, with uncertain timing" :
			    "");

	return fail("%s: cannot start: %s. The kernel's log may say why", label, strerror(-error));
}
