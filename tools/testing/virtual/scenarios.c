// SPDX-License-Identifier: GPL-2.0-only
/* Worlds that once went wrong, or that the manual makes a promise of. No limit excuses these. */

#include "world.h"

#define SPS(rate)	.period_ns = (NSEC_PER_SEC / (rate))
#define WHOLE		.no_loss = true, .no_restart = true
#define SERVED		.per_mille = 999, .no_restart = true
#define OFF_PACE(percent, span_ns)						\
	.frames = 1000, .spells = { { PACE, 400 * MS, span_ns, percent } },	\
	.expect = { .restart = true, .log = "pace" }

static void leave_pace(s64 percent)
{
	s64 period_ns = world.period_ns;

	world.spells[0] = (struct spell){ PACE, 200 * period_ns, 40 * period_ns, percent };
	world.frames = 500;
	world.expect.restart = true;
	world.expect.log = "pace";
}

static void sweep_paces(void)
{
	static const s64 percents[] = {
		10, 25, 50, 57, 75, 90, 96, 104, 110, 133, 150, 200, 300, 400
	};

	leave_pace(percents[world.seed % ARRAY_SIZE(percents)]);
}

/* Up to where two edges would merge in one late interrupt */
static void sweep_late_paces(void)
{
	static const s64 percents[] = { 25, 90, 104, 107, 115, 150, 200, 400 };
	const s64 *percent = &percents[world.seed % ARRAY_SIZE(percents)];

	while (world.latency_ns * *percent >= 100 * world.period_ns)
		percent--;

	leave_pace(*percent);
	world.expect.at_a_limit = world.latency_ns * *percent >= 80 * world.period_ns;
}

static void sweep_latencies(void)
{
	static const s64 latencies_us[] = { 10, 45, 58, 70, 115, 200 };

	world.latency_ns = latencies_us[world.seed % ARRAY_SIZE(latencies_us)] * US;
	world.late_read_ns = 60 * US;
	world.frames = 400;
	world.watermark = 16;
}

/* Each of two paces begins twice, just before another fault ends and soon after a relock. */
static void begin_paces_amid(void)
{
	const struct spell fault = world.spells[0], paces[] = { world.spells[1], world.spells[2] };
	struct spell *spell = world.spells;
	s64 round;

	for (round = 1; round <= 4; round++) {
		*spell++ = (struct spell){ fault.kind, round * 44123 * US, 8300 * US, fault.value };
		*spell++ = (struct spell) {
			PACE, round * 44123 * US + 8 * MS, 5500 * US, paces[!(round % 2)].value
		};
	}

	world.period_ns = NSEC_PER_SEC / 16000;
	world.frames = 3200;
	world.watermark = 16;
	world.set_up_ns = 3 * US;
	world.prompt_timers = true;
	world.expect.restart = true;
}

#define AMID(kind, value, first, second) .tries = 20, .vary = begin_paces_amid,	\
	.spells = { { kind, 0, 0, value }, { PACE, 0, 0, first }, { PACE, 0, 0, second } }

const struct world scenarios[] = {
	/* Frames were wrong, with no flag. */
	{ "railed-flip", SPS(250), .frames = 2000, .signal = FLAT,
	  .spells = { { FLIP, 1000 * MS, 4 * MS } }, .expect = { WHOLE } },
	{ "flips-late-1k", SPS(1000), .flip_odds = 30, .spike_odds = 20, .spike_least_ns = 700 * US,
	  .spike_most_ns = 980 * US, .expect = { .per_mille = 950, .no_restart = true } },
	{ "flips-late-8k", SPS(8000), .flip_odds = 30, .spike_odds = 20, .spike_least_ns = 87 * US,
	  .spike_most_ns = 122 * US, .expect = { .per_mille = 940, .no_restart = true } },
	{ "cpufreq", SPS(4000), .latency_ns = 11 * US, .cpufreq_ns = 108 * US,
	  .expect = { SERVED, .stamp_ns = 10 * US } },
	{ "cpufreq-prompt-timers", SPS(4000), .latency_ns = 11 * US, .cpufreq_ns = 108 * US,
	  .prompt_timers = true, .expect = { SERVED, .stamp_ns = 10 * US } },
	{ "slow-for-17-ms", SPS(1000), .ppm = 20000, OFF_PACE(80, 17 * MS) },
	{ "slow-for-23-ms", SPS(1000), .ppm = 20000, OFF_PACE(80, 23 * MS) },
	{ "slow-for-29-ms", SPS(1000), .ppm = 20000, OFF_PACE(80, 29 * MS) },
	{ "gpio", SPS(2000), .signal = CLIPPING, .gpio_hz = 2500, .expect = { SERVED } },
	{ "gpio-verified", SPS(4000), .gpio_hz = 3000, .sclk_hz = 4000000, .verify = true,
	  .channels = 4, .expect = { SERVED } },
	{ "torn", SPS(8000), .late_read_ns = 150 * US, .expect = { .per_mille = 900 } },
	{ "failing-start", SPS(1000), .frames = 3000, .expect = { .repair = true },
	  .spells = { { FAILING_READS, 0, 30 * MS }, { REGISTER_FLIP, 1500 * MS, 2 * MS } } },

	/* A plain reader did better. */
	{ "half-late", SPS(2000), .spike_odds = 2, .spike_least_ns = 140 * US,
	  .spike_most_ns = 140 * US, .expect = { SERVED } },
	{ "half-late-and-step", SPS(2000), .spike_odds = 2, .spike_least_ns = 140 * US,
	  .spike_most_ns = 140 * US, .spells = { { LATENCY, 1000 * MS, 2000 * MS, 220 * US } },
	  .expect = { SERVED } },
	{ "bounce", SPS(1000), .bounces = true, .expect = { SERVED } },
	{ "bounce-16k", SPS(16000), .bounces = true, .expect = { SERVED } },
	{ "ringing", SPS(4000), .rings = true, .expect = { SERVED } },
	{ "ringing-late", SPS(4000), .rings = true, .jitter_ns = 82 * US, .expect = { SERVED } },
	{ "rings-that-bounce", SPS(4000), .rings = true, .bounces = true, .latency_ns = 55 * US,
	  .channels = 2, .expect = { SERVED } },
	{ "a-third-late", SPS(4000), .latency_ns = 82 * US, .expect = { SERVED } },
	{ "railed-16k", SPS(16000), .signal = FLAT, .latency_ns = 4 * US, .jitter_ns = 8 * US,
	  .expect = { SERVED } },
	{ "clipping-16k", SPS(16000), .signal = CLIPPING, .latency_ns = 4 * US, .jitter_ns = 8 * US,
	  .expect = { SERVED } },
	{ "quiet-hidden-edges", SPS(250), .frames = 300, .signal = QUIET, .lose_odds = 50,
	  .expect = { WHOLE } },
	{ "quiet-group", SPS(250), .signal = QUIET, .streams = 2, .grouped = true, .ppm = 12379,
	  .sclk_hz = 16000000, .latency_ns = 52 * US, .jitter_ns = 6 * US, .expect = { WHOLE } },
	{ "full-buffer", SPS(16000), .watermark = 2048, .length = 2048, .expect = { WHOLE } },
	{ "short-buffer", SPS(16000), .watermark = 8, .length = 8, .expect = { WHOLE } },
	{ "short-buffer-250", SPS(250), .frames = 4000, .length = 8, .expect = { WHOLE } },

	{ "write-in-relock", SPS(1000), .frames = 1000, .expect = { .restart = true },
	  .spells = { { PACE, 200 * MS, 200 * MS, 80 }, { WRITE, 300 * MS } } },
	{ "repair-8k", SPS(8000), .frames = 7000, .watermark = 16, .poll_limit_ns = 1 * MS,
	  .spells = { { REGISTER_FLIP, 100 * MS, 1 * MS } }, .tries = 8,
	  .expect = { WHOLE, .repair = true } },
	{ "bad-bus-at-start", SPS(1000), .frames = 3000, .expect = { .log = "fail" },
	  .spells = { { FAILING_READS, 0, 600 * MS } } },
	{ "too-slow", SPS(4000), .sclk_hz = 2000000, .spells = { { SLOW_SCLK, 0, 3000 * MS, 40 } },
	  .expect = { .refusal = true, .log = "frame_check" } },
	{ "too-slow-relaxed", SPS(4000), .sclk_hz = 2000000, .relaxed = true,
	  .spells = { { SLOW_SCLK, 0, 30000 * MS, 40 } }, .expect = { .per_mille = 500 } },
	{ "wrong-clock", SPS(1000), .ppm = 100000, .expect = { .refusal = true, .log = "clock" } },
	{ "wrong-clock-relaxed", SPS(1000), .ppm = 100000, .relaxed = true,
	  .expect = { .per_mille = 999 } },

	{ "first-frames", SPS(4000), .frames = 200, .watermark = 16,
	  .expect = { WHOLE, .first_read = true } },
	{ "stamps-250", SPS(250), .frames = 875, .ppm = 25000, .jitter_ns = 40 * US,
	  .watermark = 16, .prompt_timers = true, .expect = { WHOLE, .rms_ns = 2000 } },
	{ "stamps-2k", SPS(2000), .frames = 7000, .ppm = -25000, .jitter_ns = 40 * US,
	  .watermark = 16, .prompt_timers = true, .expect = { WHOLE, .rms_ns = 650 } },
	{ "stamps-16k", SPS(16000), .frames = 56000, .ppm = 25000, .jitter_ns = 40 * US,
	  .watermark = 16, .prompt_timers = true, .expect = { WHOLE, .rms_ns = 330 } },
	{ "stamps-late", SPS(2000), .latency_ns = 200 * US,
	  .expect = { WHOLE, .stamp_ns = 5 * US } },
	{ "stamps-slewed", SPS(2000), .spells = { { SLEW, 1000 * MS, 500 * MS, -100000 } },
	  .expect = { WHOLE, .stamp_ns = 5 * US } },
	{ "wander", SPS(250), .wander_ppm = 50, .expect = { WHOLE, .stamp_ns = 40 * US } },
	{ "latency-step", SPS(16000), .spells = { { LATENCY, 200 * MS, 400 * MS, 55 * US } },
	  .prompt_timers = true, .expect = { .per_mille = 900, .no_restart = true } },
	{ "edges-merge", SPS(16000), .spells = { { LATENCY, 200 * MS, 400 * MS, 200 * US } },
	  .prompt_timers = true, .expect = { .per_mille = 900, .no_restart = true } },
	{ "slow-sclk", SPS(4000), .sclk_hz = 2000000,
	  .spells = { { SLOW_SCLK, 200 * MS, 500 * MS, 15 } },
	  .expect = { .per_mille = 875, .no_restart = true } },
	{ "long-read", SPS(8000), .sclk_hz = 3000000, .set_up_ns = 4 * US, .expect = { SERVED } },
	{ "like-a-pi-5", SPS(8000), .set_up_ns = 24 * US, .poll_limit_ns = 1 * MS, .watermark = 256,
	  .expect = { WHOLE } },
	{ "like-a-pi-5-at-4-mhz", SPS(8000), .sclk_hz = 4000000, .set_up_ns = 22 * US,
	  .poll_limit_ns = 1 * MS, .watermark = 16, .expect = { WHOLE } },
	{ "like-a-beaglebone", SPS(16000), .set_up_ns = 9 * US, .watermark = 64,
	  .expect = { .per_mille = 999, .no_restart = true } },
	{ "lost-edges", SPS(2000), .lose_odds = 50, .expect = { WHOLE } },
	{ "glitches", SPS(1000), .glitch_odds = 2, .expect = { WHOLE } },
	{ "glitches-16k", SPS(16000), .glitch_odds = 200, .expect = { WHOLE } },
	{ "glitches-and-no-probes", SPS(4000), .glitch_odds = 3, .flip_odds = 30,
	  .poll_limit_ns = 1, .latency_ns = 72 * US, .cpufreq_ns = 30 * US, .prompt_timers = true,
	  .late_read_ns = 16 * US },
	{ "bus-busy", SPS(16000), .spells = { { BUS_BUSY, 300 * MS, 100 * MS } },
	  .expect = { .no_restart = true } },
	{ "long-stall", SPS(16000), .spells = { { IRQS_OFF, 100 * MS, 2000 * MS } }, .ppm = 12345,
	  .expect = { .restart = true, .log = "away for too long" } },
	{ "brown-out", SPS(500), .frames = 1000, .spells = { { BROWN_OUT, 500 * MS, 4 * MS } },
	  .expect = { .restart = true, .log = "restarting" } },
	{ "paces-500", SPS(500), .tries = 14, .vary = sweep_paces },
	{ "paces-4k", SPS(4000), .tries = 14, .vary = sweep_paces },
	{ "paces-16k", SPS(16000), .tries = 14, .vary = sweep_paces },
	{ "paces-60-us", SPS(4000), .latency_ns = 60 * US, .tries = 8, .vary = sweep_late_paces },
	{ "paces-100-us", SPS(4000), .latency_ns = 100 * US, .tries = 8, .vary = sweep_late_paces },
	{ "paces-150-us", SPS(4000), .latency_ns = 150 * US, .tries = 8, .vary = sweep_late_paces },
	{ "near-paces-amid-latency", AMID(LATENCY, 30 * US, 110, 80), .poll_limit_ns = 1 },
	{ "near-paces-amid-latency-polled", AMID(LATENCY, 30 * US, 110, 80) },
	{ "fast-paces-amid-latency", AMID(LATENCY, 30 * US, 200, 400), .poll_limit_ns = 1 },
	{ "fast-paces-amid-latency-polled", AMID(LATENCY, 30 * US, 200, 400) },
	{ "fast-paces-amid-slow-sclk", AMID(SLOW_SCLK, 40, 200, 400), .poll_limit_ns = 1 },
	{ "fast-paces-amid-slow-sclk-polled", AMID(SLOW_SCLK, 40, 200, 400) },
	{ "hidden-extra-edge", SPS(16000), .latency_ns = 10 * US, .frames = 500, .tries = 16,
	  .spells = { { PACE, 20 * MS, 3 * MS, 200 } }, .expect = { .restart = true } },
	{ "flat-then-moving", SPS(16000), .signal = CLIPPING, .latency_ns = 40 * US,
	  .prompt_timers = true, .late_read_ns = 20 * US, .frames = 6000,
	  .expect = { .per_mille = 998 } },
	{ "flat-late-reads", SPS(16000), .signal = FLAT, .late_read_ns = 60 * US, .frames = 6000,
	  .expect = { .per_mille = 995 } },
	{ "ad79024-glitches", .period_ns = 875 * US, .ad79024 = true, .glitch_odds = 3,
	  .lose_odds = 50, .tries = 2, .expect = { WHOLE } },
	{ "silent-drdy", SPS(1000), .frames = 500, .spells = { { LOST_EDGES, 200 * MS, 100 * MS } },
	  .expect = { .restart = true, .log = "silent" } },
	{ "latencies-250", SPS(250), .tries = 6, .vary = sweep_latencies, .expect = { WHOLE } },
	{ "latencies-500", SPS(500), .tries = 6, .vary = sweep_latencies, .expect = { WHOLE } },
	{ "latencies-1k", SPS(1000), .tries = 6, .vary = sweep_latencies, .expect = { WHOLE } },
	{ "latencies-2k", SPS(2000), .tries = 6, .vary = sweep_latencies, .expect = { WHOLE } },
	{ "pace-flat-slow", SPS(500), .signal = FLAT, OFF_PACE(25, 2000 * MS) },
	{ "pace-flat-fast", SPS(500), .signal = FLAT, OFF_PACE(400, 2000 * MS) },
	{ "two-chips", SPS(2000), .streams = 2, .sclk_hz = 2000000, .expect = { WHOLE } },
	{ "group", SPS(4000), .streams = 2, .grouped = true, .ppm = -20000, .expect = { WHOLE } },
	{ "chain-verified", SPS(1000), .chained = 3, .verify = true, .flip_odds = 50,
	  .expect = { .per_mille = 998, .no_restart = true } },
	{ "ad79024", .period_ns = 875 * US, .ad79024 = true, .chained = 2, .latency_ns = 200 * US,
	  .late_read_ns = 60 * US, .expect = { WHOLE } },
};

const unsigned int num_scenarios = ARRAY_SIZE(scenarios);
