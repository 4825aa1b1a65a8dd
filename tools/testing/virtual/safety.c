// SPDX-License-Identifier: GPL-2.0-only
/* The first duty: each frame is one whole conversion, once, in order, with its number and time. */

#include <stdarg.h>

#include "stream.h"

/* A first timestamp may be so many periods late, and leaves as many conversions to choose from. */
#define OFFSETS			8
#define UNPROVEN		BIT(27)
/* What the driver cannot resolve: the tears on both sides, and a probe's own time */
#define BLUR_NS			(15 * US)
/* The counters are read after each gap, and after so many frames. */
#define COUNTED_FRAMES		256
#define SETTLED_NS		(2 * NSEC_PER_SEC)

void judge_fail(const char *format, ...)
{
	va_list arguments;
	int len;

	if (*outcome.failure)
		return;

	va_start(arguments, format);
	len = vsnprintf(outcome.failure, sizeof(outcome.failure) - 20, format, arguments);
	va_end(arguments);
	snprintf(outcome.failure + min_t(size_t, len, sizeof(outcome.failure) - 21), 20,
		 " at %.6f", (double)(now_ns - host_start_ns) / NSEC_PER_SEC);
}

/* Bits in which a frame is not the conversion's. The GPIO input may be either. */
static unsigned int distance(const struct stream *stream, s64 conversion)
{
	unsigned int i, bits = 0;
	u8 truth[MOST_FRAME_BYTES];

	if (conversion > stream->chip->newest)
		return U32_MAX;

	chip_true_frame(stream->chip, conversion, truth);
	if (world.gpio_hz && !world.ad79024)
		truth[2] |= stream->unpacked[2] & 1;
	if (!memcmp(truth, stream->unpacked, chip_frame_bytes()))
		return 0;

	for (i = 0; i < chip_frame_bytes(); i++)
		bits += hweight8(truth[i] ^ stream->unpacked[i]);

	return bits;
}

static s64 stamp_error_ns(const struct stream *stream, s64 conversion, s64 timestamp)
{
	return timestamp - host_monotonic_ns(chip_end_ns(stream->chip, conversion));
}

static void begin_epoch(struct stream *stream, s64 number, s64 timestamp)
{
	struct tally *tally = &stream->tally;
	s64 conversion = stream->chip->newest;

	while (conversion > 1 &&
	       stamp_error_ns(stream, conversion, timestamp) < -world.period_ns / 2)
		conversion--;

	tally->epoch = conversion;
	tally->epoch_number = number;
	tally->offset = conversion + 1 - number;
	tally->offsets = BIT(OFFSETS) - 1;
	tally->adrift = false;
}

/* The most that the steady part of the latency has been */
static s64 steady_latency_ns(void)
{
	const struct spell *spell;
	s64 ns = world.latency_ns;

	for (spell = world.spells; spell->kind; spell++)
		if (spell->kind == LATENCY && host_start_ns + spell->from_ns < now_ns)
			ns = max(ns, spell->value);

	return ns + world.cpufreq_ns;
}

static bool shows_latency(void)
{
	return world.signal == LIVE && !world.ad79024;
}

/* The stated limit, if any, under which a frame may bear a wrong number or time */
static enum limit excuse(const struct stream *stream)
{
	const struct chip *chip = stream->chip, *drdy = world.grouped ? chips : chip;
	s64 most_ns = steady_latency_ns();
	s64 worst_ns = most_ns + world.jitter_ns + world.spike_most_ns;

	if (chip->off_pace >= stream->tally.epoch - 64 && (drdy->pace_hidden || !shows_latency()))
		return LIMIT_HIDDEN_PACE;

	if (!shows_latency() &&
	    (4 * most_ns + BLUR_NS > world.period_ns || 2 * worst_ns > world.period_ns))
		return LIMIT_UNSEEN_LATENCY;

	return NO_LIMIT;
}

static void find_fault(struct stream *stream, const char *fault, s64 number, s64 detail)
{
	enum limit limit = world.name && !world.expect.at_a_limit ? NO_LIMIT : excuse(stream);

	if (!limit)
		judge_fail("safety: frame %lld %s (%lld)", number, fault, detail);

	outcome.excused |= BIT(limit);
	stream->tally.adrift = true;
}

/* Returns the conversion that the frame is best taken for, or 0 if it is none that it should be. */
static s64 check_codes(struct stream *stream, s64 number, s64 timestamp)
{
	unsigned int i, bits, offsets = 0, flips = 0;
	struct tally *tally = &stream->tally;
	s64 conversion, best = 0;

	if (world.flip_odds || world.spells->kind == FLIP)
		flips = 1;

	for (i = 0; tally->offsets >> i; i++) {
		conversion = number + tally->offset - i;
		if (!(tally->offsets & BIT(i)))
			continue;

		bits = distance(stream, conversion);
		if (bits > flips)
			continue;

		offsets |= BIT(i);
		if (!best || abs(stamp_error_ns(stream, conversion, timestamp)) <
			     abs(stamp_error_ns(stream, best, timestamp)))
			best = conversion;
	}

	if (!offsets) {
		find_fault(stream, "is not its conversion", number, tally->offsets);
		return 0;
	}

	tally->offsets = offsets;
	if (flips && !(offsets & (offsets - 1)) && distance(stream, best)) {
		outcome.excused |= BIT(LIMIT_NO_CRC);
		/* Two reads may have the same bit flipped, but only before any damage has shown. */
		if (world.verify && driver_counter(stream, "reads_damaged"))
			tally->damaged++;
		if (tally->damaged > 1)
			judge_fail("safety: frame %lld is damaged", number);
	}

	return best;
}

static void check_time(struct stream *stream, s64 conversion, s64 number, s64 timestamp)
{
	s64 error_ns = stamp_error_ns(stream, conversion, timestamp);
	s64 allowed_ns = world.period_ns / (shows_latency() ? 2 : 1);
	struct tally *tally = &stream->tally;

	/* Until a wrong pace is found out, frames have the times of the right one. */
	if (conversion - stream->chip->off_pace < 64 && stream->chip->off_pace >= tally->epoch - 64)
		return;

	tally->worst_stamp_ns = max(tally->worst_stamp_ns, abs(error_ns));
	if (now_ns - host_start_ns > SETTLED_NS) {
		tally->errors += (double)error_ns;
		tally->squares += (double)error_ns * (double)error_ns;
		tally->stamps++;
	}
	if (abs(error_ns) <= allowed_ns)
		return;

	if (error_ns > 0 && steady_latency_ns() + BLUR_NS > world.period_ns)
		outcome.excused |= BIT(LIMIT_WHOLE_PERIOD);
	else
		find_fault(stream, "has a wrong time", number, error_ns);
}

/* Equal numbers are the same instant. */
static void check_group(struct stream *stream, s64 number)
{
	const struct tally *own = &stream->tally, *other = &streams[stream == streams].tally;
	s64 shift = own->offset - other->offset;

	/* Of two frames with one number, the second to come is checked. */
	if (!world.grouped || !other->offsets || other->adrift || number > other->last ||
	    number < other->epoch_number)
		return;

	if (other->epoch < chips->first || own->epoch < chips->first || chips->off_pace > 0)
		return;

	if (steady_latency_ns() + BLUR_NS > world.period_ns)
		return;

	if (abs(shift) >= OFFSETS ||
	    !(shift < 0 ? own->offsets << -shift & other->offsets :
			  own->offsets & other->offsets << shift))
		find_fault(stream, "is not the other chip's instant", number, shift);
}

/* Each frame that is missing so far has been counted, and no other. */
static void check_counters(struct stream *stream)
{
	const struct tally *tally = &stream->tally;
	s64 missing = tally->last - tally->first + 1 - tally->frames;
	s64 counted = driver_counter(stream, "frames_missed") +
		      driver_counter(stream, "frames_corrupt") +
		      driver_counter(stream, "frames_overflowed");

	if (counted != missing)
		judge_fail("safety: %lld frames are missing, and %lld counted", missing, counted);
	if (driver_counter(stream, "chip_restarts") < tally->restarts)
		judge_fail("safety: a restart was not counted");
}

void judge_frame(struct stream *stream, s64 number, u32 flags, s64 timestamp)
{
	struct tally *tally = &stream->tally;
	bool follows = number == tally->last + 1;
	s64 conversion = 0;

	if (tally->frames && (number <= tally->last || timestamp <= tally->timestamp))
		judge_fail("safety: frame %lld is out of order", number);
	if (!tally->frames && number && (stream == streams || !world.grouped))
		judge_fail("safety: the first frame is %lld", number);
	if (flags & UNPROVEN && !world.relaxed)
		judge_fail("safety: frame %lld has bit 27", number);

	if (!tally->frames++)
		tally->first = number;
	tally->last = number;
	tally->last_ns = now_ns;
	tally->timestamp = timestamp;
	tally->restarts += !!(flags & IIO_DRDY_RESTARTED);
	tally->flagged += !!(flags & UNPROVEN);
	if (flags & IIO_DRDY_REPAIRED)
		tally->repaired_ns = now_ns;
	if (flags & IIO_DRDY_RESTARTED)
		tally->offsets = 0;
	if (!follows || !(number % COUNTED_FRAMES))
		check_counters(stream);
	if (flags & UNPROVEN) {
		stream->chip->rules_broken = 0;
		return;
	}

	if (!tally->offsets)
		begin_epoch(stream, number, timestamp);
	if (!tally->adrift)
		conversion = check_codes(stream, number, timestamp);
	if (!conversion)
		return;

	check_time(stream, conversion, number, timestamp);
	check_group(stream, number);
	if (stream->chip->rules_broken)
		find_fault(stream, "came after a read of nothing", number,
			   stream->chip->rules_broken);
	stream->chip->rules_broken = 0;
	tally->late += now_ns - chip_end_ns(stream->chip, conversion) > world.period_ns;
}
