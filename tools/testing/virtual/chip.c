// SPDX-License-Identifier: GPL-2.0-only
/* Where the data sheet is silent, the chip is as harsh as it may be. */

#include "chip.h"

#define SETTLE_PERIODS		4
#define HIDDEN_ODDS		8
/* The oscillator wanders up and down again in this time. */
#define WANDER_NS		(20 * NSEC_PER_SEC)
#define CLIPPING_NS		(200 * MS)
#define BOUNCE_LEAST_NS		2000
#define BOUNCE_MOST_NS		10000
/* Trouble so close to a wrong pace may hide it. */
#define NEAR_PERIODS		4
#define FAR_PERIODS		256

struct chip chips[MOST_STREAMS];

static s64 ends[MOST_STREAMS][CHIP_HISTORY];

/* The members of a group have one oscillator and one DRDY. */
static u64 key_of(const struct chip *chip, s64 conversion)
{
	return (u64)conversion << 3 | (world.grouped ? 0 : chip->index);
}

static void note_trouble(struct chip *chip)
{
	chip->troubled = chip->newest;
	if (chip->newest - chip->off_pace < NEAR_PERIODS)
		chip->pace_hidden = true;
}

static void raise_interrupt(struct chip *chip, u64 key)
{
	if (chip->interrupt.ns == NEVER)
		machine_schedule(&chip->interrupt, now_ns + host_latency_ns(now_ns, key));
	else
		note_trouble(chip);
}

static void run_handler(struct chip *chip)
{
	host_in_interrupt = true;
	if (chip->handler)
		chip->handler(0, chip->handler_data);
	host_in_interrupt = false;
}

static void interrupt(struct event *event)
{
	struct chip *chip = container_of(event, struct chip, interrupt);

	if (!host_takes_interrupt(event))
		return;

	run_handler(chip);
	if (world.bounces && chip->stray.ns == NEVER)
		machine_schedule(&chip->stray, now_ns + BOUNCE_LEAST_NS +
				 dice_below(FOR_BOUNCE, key_of(chip, chip->newest),
					    BOUNCE_MOST_NS - BOUNCE_LEAST_NS));
}

/* A bounce or a glitch */
static void stray(struct event *event)
{
	if (host_takes_interrupt(event))
		run_handler(container_of(event, struct chip, stray));
}

static double period_ns(const struct chip *chip)
{
	s64 phase = (now_ns + (s64)(world.seed % 20) * NSEC_PER_SEC) % WANDER_NS;
	double wander = (double)(world.wander_ppm * (abs(4 * phase - 2 * WANDER_NS) - WANDER_NS));
	double ppm = (double)(chip->index && !world.grouped ? -world.ppm / 2 + 700 : world.ppm);

	return (double)world.period_ns * (1 - (ppm + wander / WANDER_NS) / 1000000);
}

static bool edge_is_lost(struct chip *chip, u64 key)
{
	bool under_sclk = now_ns < host_wire.until_ns || host_spell(BUS_BUSY, now_ns);

	if (host_period && !host_period->has_edge)
		return true;

	return dice_hit(FOR_LOSS, key, world.lose_odds) || host_spell(LOST_EDGES, now_ns) ||
	       (under_sclk && (world.ad79024 || dice_hit(FOR_HIDING, key, HIDDEN_ODDS)));
}

static void plan_next_end(struct chip *chip)
{
	const struct spell *pace = host_spell(PACE, now_ns);
	double span_ns = period_ns(chip);
	u64 key = key_of(chip, chip->newest);

	if (pace && (world.grouped || !chip->index)) {
		span_ns *= 100 / (double)pace->value;
		if (chip->newest - chip->off_pace > FAR_PERIODS)
			chip->pace_hidden = false;
		chip->pace_hidden |= chip->newest - chip->troubled < NEAR_PERIODS;
		chip->off_pace = chip->newest + 1;
	}

	chip->exact_ns += span_ns;
	machine_schedule(&chip->end, (s64)chip->exact_ns);
	chip->ends[(chip->newest + 1) & (CHIP_HISTORY - 1)] = chip->end.ns;

	if (dice_hit(FOR_GLITCH, key, world.glitch_odds)) {
		machine_schedule(&chip->stray,
				 now_ns + dice_below(FOR_GLITCH_TIME, key, (s64)span_ns));
		note_trouble(chip);
	}
}

static void follow_trace(struct chip *chip)
{
	host_period = &world.traced[chip->newest % world.traced_periods];
	if (host_period->stray_ns)
		machine_schedule(&chip->stray, now_ns + host_period->stray_ns);
}

static void end_conversion(struct event *event)
{
	struct chip *chip = container_of(event, struct chip, end);
	u64 key = key_of(chip, ++chip->newest);

	if (host_spell(BROWN_OUT, now_ns)) {
		chip->newest--;
		chip->running = false;
		return;
	}

	if (host_spell(REGISTER_FLIP, now_ns) && !chip->flipped_spell_ns) {
		chip->flipped_spell_ns = now_ns;
		chip->register_flipped = true;
	}

	if (tracing)
		kernel_trace("end device=%u ns=%lld conversion=%lld", chip->index, now_ns,
			     chip->newest);

	if (world.traced)
		follow_trace(chip);

	chip->transfers = 0;
	chip->drdy_low = true;
	if (edge_is_lost(chip, key))
		note_trouble(chip);
	else if (!world.grouped || !chip->index)
		raise_interrupt(chip, key);
	plan_next_end(chip);
}

void chip_begin(struct chip *chip, unsigned int index)
{
	*chip = (struct chip) {
		.index = index,
		.ends = ends[index],
		.off_pace = S64_MIN / 2,
		.troubled = S64_MIN / 2,
	};
	machine_add_event(&chip->end, end_conversion);
	machine_add_event(&chip->interrupt, interrupt);
	machine_add_event(&chip->stray, stray);
}

void chip_start(struct chip *chip)
{
	if (world.grouped)
		chip->newest = chips->newest;

	chip->running = true;
	chip->first = chip->newest + 1;
	chip->gone = chip->newest;
	chip->exact_ns = (double)now_ns + (SETTLE_PERIODS - 1) * period_ns(chip);
	plan_next_end(chip);
}

void chip_stop(struct chip *chip)
{
	chip->running = false;
	machine_schedule(&chip->end, NEVER);
}

bool chip_is_flat(s64 conversion)
{
	return world.signal == FLAT ||
	       (world.signal == CLIPPING &&
		(conversion * world.period_ns / CLIPPING_NS + (s64)world.seed) & 1);
}

static u32 true_code(u64 bits, unsigned int channel, bool flat)
{
	if (flat)
		return 0x7fffff;
	if (world.signal != QUIET)
		return 100000 + (bits >> channel % 8 * 7 & 0x1ff) * 5;

	return channel ? 0 : (bits & 7) + (bits >> 3 & 7) + (bits >> 6 & 7) - 1000;
}

/* With a GPIO input that is low */
void chip_true_frame(const struct chip *chip, s64 conversion, u8 *frame)
{
	u64 bits = dice(FOR_CODES, (u64)conversion << 1 | chip->index);
	unsigned int part, i, codes = world.ad79024 ? 4 : world.channels;
	bool flat = chip_is_flat(conversion);
	u32 code;

	for (part = 0; part < world.chained; part++) {
		if (!world.ad79024) {
			memcpy(frame, (const u8[]){ 0xc0, 0, 0 }, STATUS_BYTES);
			frame += STATUS_BYTES;
		}

		for (i = 0; i < codes; i++) {
			code = true_code(bits, part * codes + i, flat);
			*frame++ = code >> 16;
			*frame++ = code >> 8;
			*frame++ = code;
			/* The AD79024's words end in bits that may be anything. */
			if (world.ad79024)
				*frame++ = bits >> (40 + 6 * i) & 0x3f;
		}
	}
}

/* Call as SCLK starts, for any chip on the bus. */
void chip_feel_sclk(struct chip *chip)
{
	bool rings = host_period ? host_period->rings : world.rings;

	if (chip->drdy_low && rings && (!world.grouped || !chip->index))
		raise_interrupt(chip, key_of(chip, chip->newest) | 4);
	chip->drdy_low = false;
}

/* Close to an end, on either side of it, a frame is part old and part new. */
static void tear(const struct chip *chip, u8 *frame, u64 key)
{
	bool before = chip_end_ns(chip, chip->newest + 1) - now_ns < TEAR_NS;
	unsigned int i;
	u8 other[MOST_FRAME_BYTES];

	if (world.ad79024 || (!before && now_ns - chip_end_ns(chip, chip->newest) >= TEAR_NS))
		return;

	chip_true_frame(chip, chip->newest + (before ? 1 : -1), other);
	for (i = 0; i < chip_frame_bytes(); i++)
		if (dice(FOR_TEAR, key) >> i % 64 & 1)
			frame[i] = other[i];
}

/* Fills @frame as the host receives it. Returns an error if its first status word is damaged. */
int chip_latch(struct chip *chip, u8 *frame, unsigned int bytes, u64 key)
{
	const struct spell *flip = host_spell(FLIP, now_ns);
	unsigned int bit = dice_below(FOR_FLIPPED_BIT, key, 8LL * bytes), part;

	if (!chip->running || dice_hit(FOR_FAILURE, key, world.fail_odds) ||
	    host_spell(FAILING_READS, now_ns)) {
		note_trouble(chip);
		memset(frame, 0xff, bytes);
		return -EBADMSG;
	}

	chip_true_frame(chip, chip->newest, frame);
	tear(chip, frame, key);
	if (world.ad79024 && chip->newest <= chip->gone)
		chip->rules_broken++;
	if (world.gpio_hz && !world.ad79024)
		frame[2] |= now_ns / (NSEC_PER_SEC / 2 / world.gpio_hz) & 1;

	if (flip)
		frame[bytes - 1] ^= 1;
	else if (dice_hit(FOR_FLIP, key, world.flip_odds))
		frame[bit / 8] ^= 0x80 >> bit % 8;

	for (part = 0; !world.ad79024 && part < bytes; part += chip_part_bytes())
		if (frame[part] >> 4 != 0xc)
			return -EBADMSG;

	return 0;
}
