// SPDX-License-Identifier: GPL-2.0-only
/* A world from a seed. Each thing that can be wrong is so in a few, alone or with others. */

#include "chip.h"

#define FRAMES	12000

struct world world;

static u64 throws;

static s64 below(s64 limit)
{
	return dice_below(FOR_DRAW, throws++, limit);
}

static s64 between(s64 least, s64 most)
{
	return least + below(most - least);
}

static bool one_in(s64 odds)
{
	return !below(odds);
}

/* Small values are as likely as large ones. */
static s64 up_to(s64 most)
{
	return below(most >> below(4));
}

static s64 pick(const s64 *values, unsigned int count)
{
	return values[below(count)];
}

#define PICK(...) pick((const s64[]){ __VA_ARGS__ }, ARRAY_SIZE(((const s64[]){ __VA_ARGS__ })))

/* Gives what a scenario leaves open the values of a quick host with one ADS1299. */
void world_complete(void)
{
	world.frames = world.frames ?: FRAMES;
	world.chained = world.chained ?: 1;
	world.channels = world.channels ?: 8;
	world.streams = world.streams ?: 1;
	world.sclk_hz = world.sclk_hz ?: world.ad79024 ? 4000000 : 10000000;
	world.watermark = world.watermark ?: 1;
	world.length = world.length ?: 4096;
	world.wake_ns = world.wake_ns ?: 2500;
	world.set_up_ns = world.set_up_ns ?: 1500;
	world.poll_limit_ns = world.poll_limit_ns ?: 30 * US;
}

/* As the drivers see to, the frames take at most three quarters of the period, at 9 bits a byte. */
static bool bus_carries(void)
{
	s64 reads = (world.grouped ? world.streams : 1LL) * (1 + world.verify);
	s64 read_ns = (1 + chip_frame_bytes()) * 9LL * NSEC_PER_SEC / world.sclk_hz + 3 * US;

	return 4 * reads * read_ns <= 3 * world.period_ns;
}

static void draw_board(void)
{
	world.ad79024 = one_in(10);
	world.period_ns = world.ad79024 ? 875000LL << below(5) : 62500LL << below(7);
	world.chained = one_in(6) ? between(2, 5) : 1;
	world.channels = PICK(8, 8, 8, 6, 4, 2);
	world.streams = !world.ad79024 && one_in(5) ? 2 : 1;
	world.grouped = world.streams > 1 && one_in(2);
	world.verify = !world.ad79024 && one_in(8);
	world.sclk_hz = 1000000 * (world.ad79024 ? PICK(2, 4) : PICK(2, 4, 10, 10, 16));
}

static void draw_host(void)
{
	s64 period_ns = world.period_ns;

	world.wake_ns = 2500 + up_to(one_in(2) ? 12 * US : 0);
	world.set_up_ns = 1500 + up_to(one_in(2) ? 8 * US : 0);
	world.poll_limit_ns = PICK(1, 30 * US, 30 * US, 1000 * US);
	world.prompt_timers = one_in(3);
	world.latency_ns = one_in(2) ? up_to(min_t(s64, 250 * US, period_ns * 9 / 8)) : 0;
	world.jitter_ns = one_in(2) ? up_to(one_in(4) ? period_ns : 50 * US) : 0;
	world.cpufreq_ns = one_in(8) ? up_to(250 * US) : 0;
	world.late_read_ns = one_in(6) ? up_to(200 * US) : 0;
	if (one_in(5)) {
		world.spike_odds = PICK(2, 5, 20, 200);
		world.spike_most_ns = up_to(period_ns);
		world.spike_least_ns = world.spike_most_ns * between(60, 101) / 100;
	}
}

static struct spell draw_spell(enum spell_kind kind)
{
	struct spell spell = { kind, below(world.frames) * world.period_ns + below(world.period_ns),
			       between(1 * MS, 30 * MS) };

	/* One in four meets the start of the stream. */
	if (one_in(4))
		spell.from_ns /= 100;

	switch (kind) {
	case LATENCY:
	case LATE_READS:
		spell.value = up_to(250 * US);
		spell.span_ns *= PICK(1, 1, 30);
		break;
	case SLOW_SCLK:
		spell.value = PICK(15, 40, 62);
		spell.span_ns *= PICK(1, 1, 30);
		break;
	case SLEW:
		spell.value = between(-100000, 100000) / PICK(1, 1, 50);
		spell.span_ns *= PICK(1, 30);
		break;
	case PACE:
		spell.value = PICK(25, 50, 57, 80, 90, 96, 104, 110, 125, 150, 200, 400);
		spell.span_ns = max(spell.span_ns, 7 * world.period_ns) * PICK(1, 1, 1, 20);
		break;
	case LOST_EDGES:
	case FAILING_READS:
		spell.span_ns = between(1, 4) * world.period_ns;
		break;
	case BROWN_OUT:
	case REGISTER_FLIP:
		spell.span_ns = 2 * world.period_ns;
		break;
	case STALLED_READER:
		spell.span_ns *= 30;
		break;
	default:
		break;
	}

	return spell;
}

static void draw_spells(enum spell_kind kinds)
{
	unsigned int i, count = one_in(2) ? 0 : 1 + up_to(MOST_SPELLS - 2);
	enum spell_kind kind;
	bool slews = false;

	for (i = 0; i < count; i++) {
		/* Slews do not add up, and flip_odds is there for flips. */
		do
			kind = between(1, kinds);
		while (kind == FLIP || (kind == SLEW && slews));

		slews |= kind == SLEW;
		world.spells[i] = draw_spell(kind);
	}
}

void world_draw(u64 seed)
{
	bool sound;

	world = (struct world){ .seed = seed, .frames = FRAMES };
	throws = 0;
	do
		draw_board();
	while (!bus_carries());
	draw_host();

	world.signal = PICK(LIVE, LIVE, LIVE, LIVE, QUIET, FLAT, CLIPPING);
	world.ppm = between(-25000, 25000) / (world.ad79024 ? 200 : PICK(1, 3));
	world.wander_ppm = one_in(2) ? below(world.ad79024 ? 5 : 50) : 0;
	world.gpio_hz = one_in(8) ? between(2000, 3000) : 0;
	world.bounces = one_in(10);
	world.rings = one_in(10);
	world.relaxed = one_in(12);
	world.watermark = PICK(1, 1, 1, 8, 16, 256, 2048);
	world.length = one_in(4) ? max(world.watermark, 8U) : 4096;

	sound = !one_in(3);
	draw_spells(sound ? PACE : SPELL_KINDS);
	if (sound)
		return;

	world.flip_odds = one_in(4) ? PICK(30, 50, 1000) : 0;
	world.fail_odds = one_in(4) ? PICK(20, 200, 2000) : 0;
	world.lose_odds = one_in(4) ? PICK(8, 50, 1000) : 0;
	world.glitch_odds = one_in(4) ? PICK(3, 20, 1000) : 0;
}

/* Whether the chip and the bus are. A DRDY that bounces or rings is only how boards are. */
bool world_is_sound(void)
{
	const struct spell *spell;

	for (spell = world.spells; spell->kind; spell++)
		if (spell->kind >= PACE)
			return false;

	return !world.flip_odds && !world.fail_odds && !world.lose_odds && !world.glitch_odds;
}

#define FIELD(name)	{ #name, world.name }

void world_print(void)
{
	static const char *const signals[] = { "live", "quiet", "flat", "clipping" };
	static const char *const kinds[SPELL_KINDS] = {
		"", "latency", "late_reads", "slow_sclk", "slew", "irqs_off", "bus_busy",
		"stalled_reader", "write", "pace", "failing_reads", "lost_edges", "flip",
		"register_flip", "brown_out",
	};
	const struct {
		const char *name;
		s64 value;
	} fields[] = {
		FIELD(period_ns), FIELD(ad79024), FIELD(chained), FIELD(channels), FIELD(streams),
		FIELD(grouped), FIELD(sclk_hz), FIELD(ppm), FIELD(wander_ppm), FIELD(gpio_hz),
		FIELD(bounces), FIELD(rings), FIELD(verify), FIELD(relaxed), FIELD(watermark),
		FIELD(length), FIELD(wake_ns), FIELD(set_up_ns), FIELD(poll_limit_ns),
		FIELD(latency_ns), FIELD(jitter_ns), FIELD(spike_odds), FIELD(spike_most_ns),
		FIELD(cpufreq_ns), FIELD(prompt_timers), FIELD(late_read_ns), FIELD(flip_odds),
		FIELD(fail_odds), FIELD(lose_odds), FIELD(glitch_odds),
	};
	const struct spell *spell;
	unsigned int i;

	printf("   %s", signals[world.signal]);
	for (i = 0; i < ARRAY_SIZE(fields); i++)
		if (fields[i].value)
			printf(" %s=%lld", fields[i].name, fields[i].value);
	for (spell = world.spells; spell->kind; spell++)
		printf(" %s(%.4f+%.4f,%lld)", kinds[spell->kind],
		       (double)spell->from_ns / NSEC_PER_SEC, (double)spell->span_ns / NSEC_PER_SEC,
		       spell->value);
	printf("\n");
}
