// SPDX-License-Identifier: GPL-2.0-only
/* Reads on the bus: when each was latched, and how it compares with the one before. */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/sched.h>

#include "internal.h"
#include "trace.h"

/* One bit may flip in each of two reads. */
#define NEAR_BITS		2
/* A probe takes in one more code than it last took to see a change. */
#define CODE_BYTES		3
/* Enough for a conversion to come between two, and bits to flip in two others */
#define MOST_READS		10
/*
 * Where one read in 50 is damaged, two alike are so twice in a million frames.
 * So for this long after any damage, a third must agree.
 */
#define NOISY_NS		(10LL * NSEC_PER_SEC)

/* Status words are left out, as the chip may sample them when it is read. */
static enum drdy_likeness iio_drdy_compare(const struct iio_drdy *drdy, unsigned int index,
					   unsigned int *bytes)
{
	const struct iio_drdy_config *config = &drdy->config;
	unsigned int chip_bytes = config->frame_bytes / config->num_status, chip, i, bits = 0;
	const u8 *other = iio_drdy_frame(drdy, index);

	for (chip = 0; chip < *bytes; chip += chip_bytes) {
		for (i = chip + config->status_bytes; i < min(chip + chip_bytes, *bytes); i++) {
			if (config->frame[i] == other[i])
				continue;

			bits += hweight8(config->frame[i] ^ other[i]);
			if (bits > NEAR_BITS) {
				*bytes = i + 1;
				return DRDY_DIFFERENT;
			}
		}
	}

	return bits ? DRDY_NEAR : DRDY_SAME;
}

static void iio_drdy_keep(struct iio_drdy *drdy, unsigned int index, unsigned int bytes)
{
	memcpy(iio_drdy_frame(drdy, index), drdy->config.frame, bytes);
}

/* @start is from iio_steering_before_read(). */
static void iio_drdy_transfer(struct iio_drdy *drdy, struct drdy_read *read, s64 start,
			      unsigned int bytes, bool split)
{
	const struct iio_drdy_config *config = &drdy->config;
	s64 end, tail_ns = bytes == config->frame_bytes ? config->tail_ns : 0;
	struct iio_drdy_request request = { bytes, split };

	if (start - drdy->reader.read_end_ns < config->rest_ns)
		ndelay(config->rest_ns);

	*read = (struct drdy_read){ start, start + config->head_ns, .split = split };
	read->failed = config->read(drdy->indio_dev, &request);
	end = iio_steering_after_read(&drdy->steering);
	drdy->reader.read_end_ns = end;

	read->end_ns = end;
	read->until_ns = end - tail_ns;
	if (request.until_ns >= start && request.until_ns <= end) {
		read->from_ns = max_t(s64, read->from_ns, request.from_ns);
		read->until_ns = request.until_ns;
	}
	read->from_ns = min(read->from_ns, read->until_ns);
	read->plain_latch_ns = end - tail_ns - start - (split ? read->until_ns - read->from_ns : 0);

	trace_iio_drdy_read(drdy, read, bytes);
}

/* Of three reads with the same codes, each status bit is what two of them say. */
static void iio_drdy_vote(struct iio_drdy *drdy)
{
	const u8 *a = iio_drdy_frame(drdy, IIO_DRDY_VOTES), *b = a + drdy->config.frame_bytes;
	u8 *frame = drdy->config.frame;
	unsigned int i;

	for (i = 0; i < drdy->config.frame_bytes; i++)
		frame[i] = (a[i] & b[i]) | (frame[i] & (a[i] | b[i]));
}

/*
 * With no CRC, only reading a frame again shows that the bus has not changed it.
 * @read gets the times of the first read that others agreed with.
 */
static void iio_drdy_verify(struct iio_drdy *drdy, struct drdy_read *read, bool split)
{
	unsigned int reads, bytes, agreeing = 1, frame_bytes = drdy->config.frame_bytes, index;
	s64 start_ns = read->start_ns;
	bool answered = !read->failed;
	struct drdy_read again;

	for (reads = 1; reads < MOST_READS; reads++) {
		bytes = frame_bytes;
		index = IIO_DRDY_VOTES + agreeing - 1;
		iio_drdy_keep(drdy, index, bytes);
		iio_drdy_transfer(drdy, &again, iio_steering_before_read(&drdy->steering), bytes,
				  split);
		answered |= !again.failed;
		read->end_ns = again.end_ns;

		if (read->failed || again.failed || iio_drdy_compare(drdy, index, &bytes)) {
			/* Frames of two conversions differ anyway. */
			if (drdy->core.state == DRDY_ACQUIRE ||
			    again.until_ns < drdy_clock_deadline(&drdy->core.clock,
						drdy_core_ended(&drdy->core, read->from_ns))) {
				drdy->noisy_until_ns = again.end_ns + NOISY_NS;
				atomic64_inc(&drdy->counters[IIO_DRDY_DAMAGED]);
				/* Two that agree outvote it, and need only one more. */
				if (agreeing == 2) {
					memcpy(drdy->config.frame, iio_drdy_frame(drdy, index),
					       frame_bytes);
					continue;
				}
			}
			*read = again;
			read->start_ns = start_ns;
			agreeing = 1;
		} else if (++agreeing > 2) {
			iio_drdy_vote(drdy);
			return;
		} else if (again.end_ns > drdy->noisy_until_ns &&
			   !memcmp(iio_drdy_frame(drdy, index), drdy->config.frame, frame_bytes)) {
			return;
		}
	}

	read->failed = true;
	read->disputed = answered;
}

static unsigned int iio_drdy_probe_bytes(const struct iio_drdy *drdy)
{
	return min(drdy->reader.telling_bytes + CODE_BYTES, drdy->config.frame_bytes);
}

/* Returns false if the read failed. */
bool iio_drdy_read_frame(struct iio_drdy *drdy, s64 now, const struct drdy_action *action)
{
	unsigned int bytes = action->brief ? iio_drdy_probe_bytes(drdy) : drdy->config.frame_bytes;
	struct iio_drdy_reader *reader = &drdy->reader;
	unsigned long sleeps = current->nvcsw;
	struct drdy_slot *slot;
	struct drdy_read read;

	iio_drdy_transfer(drdy, &read, now, bytes, action->split);
	read.brief = action->brief;
	if (drdy->verify && !action->brief)
		iio_drdy_verify(drdy, &read, action->split);

	if (drdy->judging) {
		drdy->fitness.sleeps |= sleeps != current->nvcsw;
		drdy->fitness.failed_reads += read.failed;
		drdy->fitness.reads++;
	}

	if (!read.failed) {
		if (drdy->core.search.probed) {
			reader->probed_bytes = min(reader->probed_bytes, bytes);
			read.to_probe = iio_drdy_compare(drdy, IIO_DRDY_PROBED_FRAME,
							 &reader->probed_bytes);
		}

		reader->telling_bytes = min(reader->kept_bytes, bytes);
		read.to_frame = iio_drdy_compare(drdy, IIO_DRDY_LAST_FRAME, &reader->telling_bytes);
		iio_drdy_keep(drdy, IIO_DRDY_LAST_FRAME, bytes);
		reader->kept_bytes = bytes;
	}

	slot = drdy_core_read(&drdy->core, &read);
	if (slot)
		iio_drdy_keep(drdy, slot - drdy->core.slots, bytes);

	return !read.failed;
}

void iio_drdy_probe(struct iio_drdy *drdy, s64 now, bool split)
{
	unsigned int bytes = min(iio_drdy_probe_bytes(drdy), drdy->reader.kept_bytes);
	struct drdy_read probe;

	iio_drdy_transfer(drdy, &probe, now, bytes, split);
	iio_drdy_keep(drdy, IIO_DRDY_PROBED_FRAME, bytes);
	drdy->reader.probed_bytes = bytes;
	if (probe.failed)
		atomic64_inc(&drdy->counters[IIO_DRDY_DAMAGED]);

	probe.to_frame = iio_drdy_compare(drdy, IIO_DRDY_LAST_FRAME, &bytes);
	drdy_core_probe(&drdy->core, &probe);
}
