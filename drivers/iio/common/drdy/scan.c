// SPDX-License-Identifier: GPL-2.0-only
/* The scans that user space reads, and the count of frames that it never gets. */

#include <linux/bitops.h>
#include <linux/iio/buffer.h>
#include <linux/timekeeping.h>

#include "internal.h"
#include "trace.h"

/* What to add to CLOCK_MONOTONIC to get current_timestamp_clock */
s64 iio_drdy_clock_offset(struct iio_dev *indio_dev)
{
	switch (iio_device_get_clock(indio_dev)) {
	case CLOCK_REALTIME:
	case CLOCK_REALTIME_COARSE:
		return ktime_mono_to_any(0, TK_OFFS_REAL);
	case CLOCK_BOOTTIME:
		return ktime_mono_to_any(0, TK_OFFS_BOOT);
	case CLOCK_TAI:
		return ktime_mono_to_any(0, TK_OFFS_TAI);
	default:
		return 0;
	}
}

static unsigned int iio_drdy_num_words(const struct iio_drdy *drdy)
{
	return drdy->config.num_codes + 1 + drdy->config.num_status;
}

void iio_drdy_begin_scans(struct iio_drdy *drdy)
{
	struct iio_drdy_scan *scan = &drdy->scan;
	unsigned int i;

	*scan = (struct iio_drdy_scan) {
		.words = scan->words,
		.bytes = scan->bytes,
		.picks = scan->picks,
		.repaired_ns = S64_MAX,
	};
	for_each_set_bit(i, drdy->indio_dev->active_scan_mask, iio_drdy_num_words(drdy))
		scan->picks[scan->num_picks++] = i;

	for (i = 0; i < IIO_DRDY_COUNTERS; i++)
		atomic64_set(&drdy->counters[i], 0);
}

/* Call after a change to the chip. Returns a time between the frames before it and after. */
s64 iio_drdy_unsettle(struct iio_drdy *drdy)
{
	const struct drdy_clock *clock = &drdy->core.clock;
	s64 ns = ktime_get_raw_ns();

	if (drdy->core.state != DRDY_ACQUIRE && drdy->core.state != DRDY_DEAD)
		ns = drdy_line_at(&clock->best, drdy_clock_maybe_ended(clock, ns)) +
		     clock->period_ns / 2;

	drdy->scan.unsettled_until_ns = ns + drdy->config.settling_frames * clock->period_ns;
	return ns;
}

static void iio_drdy_lose_frames(struct iio_drdy *drdy, s64 frames, enum iio_drdy_counter counter,
				 const char *reason)
{
	trace_iio_drdy_loss(drdy, frames, reason);
	atomic64_add(frames, &drdy->counters[counter]);
	drdy->scan.accounted += frames;
}

/* Raw time stands still in suspend, which is what CLOCK_BOOTTIME is ahead by. */
static struct drdy_line iio_drdy_line_through(const struct iio_drdy *drdy, s64 number, s64 ns)
{
	return (struct drdy_line) {
		number, ktime_mono_to_any(ns, TK_OFFS_BOOT), drdy->core.clock.best.period
	};
}

/* Call while the newest frame is of the core's present epoch. */
void iio_drdy_publish(struct iio_drdy *drdy)
{
	const struct drdy_core *core = &drdy->core;
	s64 ns = drdy_line_at(&core->clock.best, core->covered);

	spin_lock(&drdy->timeline->lock);
	drdy->timeline->line = iio_drdy_line_through(drdy, core->covered + drdy->scan.offset, ns);
	spin_unlock(&drdy->timeline->lock);
}

/*
 * The first frame on a timeline is zero. A later epoch is numbered by the time that has
 * passed. Returns false for a frame that has waited since before another stream's zero.
 */
static bool iio_drdy_begin_epoch(struct iio_drdy *drdy, const struct drdy_slot *slot)
{
	struct drdy_line own = iio_drdy_line_through(drdy, 0, slot->stamp_ns);
	struct drdy_line *line = &drdy->timeline->line;
	struct iio_drdy_scan *scan = &drdy->scan;
	s64 halves;

	spin_lock(&drdy->timeline->lock);
	if (line->period) {
		halves = mul_u64_u64_div_u64(abs(own.ns - line->ns), BIT(DRDY_SHIFT + 1),
					     line->period);
		own.number = line->number + (own.ns < line->ns ? -1 : 1) * ((halves + 1) >> 1);
	}
	if (scan->numbered)
		own.number = max(own.number, scan->accounted + 1);
	if (own.number >= 0)
		*line = own;
	spin_unlock(&drdy->timeline->lock);
	if (own.number < 0)
		return false;

	if (scan->numbered) {
		iio_drdy_lose_frames(drdy, own.number - scan->accounted - 1, IIO_DRDY_MISSED,
				     "lost count");
		atomic64_inc(&drdy->counters[IIO_DRDY_RESTARTS]);
		atomic64_add(scan->reset, &drdy->counters[IIO_DRDY_RESETS]);
	}

	scan->offset = own.number - slot->number;
	scan->accounted = own.number - 1;
	scan->restarted = scan->numbered;
	scan->numbered = true;
	scan->in_epoch = true;
	scan->reset = false;

	return true;
}

static int iio_drdy_push(struct iio_drdy *drdy, const struct drdy_slot *slot, s64 timestamp)
{
	const struct iio_drdy_config *config = &drdy->config;
	struct iio_drdy_scan *scan = &drdy->scan;
	u32 flags = (scan->restarted ? IIO_DRDY_RESTARTED : 0) |
		    (slot->stamp_ns <= scan->unsettled_until_ns ? IIO_DRDY_UNSETTLED : 0) |
		    (slot->stamp_ns > scan->repaired_ns ? IIO_DRDY_REPAIRED : 0) |
		    (slot->proven ? 0 : IIO_DRDY_UNPROVEN);
	unsigned int i;
	int ret;

	config->unpack(drdy->indio_dev, iio_drdy_frame(drdy, slot - drdy->core.slots), flags,
		       (s32 *)scan->words, &scan->words[config->num_codes + 1]);
	scan->words[config->num_codes] = scan->accounted + 1;

	if (scan->num_picks < iio_drdy_num_words(drdy)) {
		for (i = 0; i < scan->num_picks; i++)
			scan->words[i] = scan->words[scan->picks[i]];
		/* This may be padding, in front of the timestamp. */
		scan->words[i] = 0;
	}

	ret = iio_push_to_buffers_with_ts(drdy->indio_dev, scan->words, scan->bytes, timestamp);
	if (ret)
		return ret;

	scan->accounted++;
	scan->full_ns = 0;
	scan->restarted = false;
	if (flags & IIO_DRDY_REPAIRED)
		scan->repaired_ns = S64_MAX;

	return 0;
}

/* Returns false if the frame is to wait: our own burst may have filled the buffer. */
static bool iio_drdy_offer(struct iio_drdy *drdy, const struct drdy_slot *slot, bool raw,
			   s64 clock_offset, s64 now)
{
	struct iio_drdy_scan *scan = &drdy->scan;
	s64 ns = max(slot->stamp_ns, scan->time_ns + 1);

	scan->time_ns = ns;
	if (!raw)
		ns = iio_steering_to_monotonic(&drdy->steering, ns) + clock_offset;
	if (!iio_drdy_push(drdy, slot, ns))
		return true;

	scan->full_ns = scan->full_ns ?: now;
	if (now - scan->full_ns < IIO_DRDY_TICK_NS &&
	    drdy->core.added - drdy->core.taken < DRDY_SLOTS)
		return false;

	iio_drdy_lose_frames(drdy, 1, IIO_DRDY_OVERFLOWED, "buffer full");
	return true;
}

/* Pushes or counts the frames that the core has released. At least one slot is then free. */
void iio_drdy_deliver(struct iio_drdy *drdy, s64 now)
{
	bool raw = iio_device_get_clock(drdy->indio_dev) == CLOCK_MONOTONIC_RAW;
	s64 unread, clock_offset = iio_drdy_clock_offset(drdy->indio_dev);
	struct iio_drdy_scan *scan = &drdy->scan;
	struct drdy_core *core = &drdy->core;
	struct drdy_slot *slot;
	bool wanted;

	for (; core->taken != core->released; core->taken++) {
		slot = drdy_core_slot(core, core->taken);
		wanted = !slot->corrupt && (slot->proven || drdy->relaxed);
		scan->in_epoch &= !slot->begins_epoch;
		slot->begins_epoch = false;
		if (!scan->in_epoch && !(wanted && iio_drdy_begin_epoch(drdy, slot)))
			continue;

		unread = slot->number + scan->offset - scan->accounted - 1;
		if (unread)
			iio_drdy_lose_frames(drdy, unread, IIO_DRDY_MISSED, "not read in time");

		if (slot->corrupt)
			iio_drdy_lose_frames(drdy, 1, IIO_DRDY_CORRUPT, "damaged");
		else if (!wanted)
			iio_drdy_lose_frames(drdy, 1, IIO_DRDY_MISSED, "raced a conversion");
		else if (!iio_drdy_offer(drdy, slot, raw, clock_offset, now))
			return;
	}
}
