/* SPDX-License-Identifier: GPL-2.0-only */
/* All that one run depends on: a board, its signal, a host, and what befalls them. */
#ifndef _WORLD_H
#define _WORLD_H

#include "shim/basics.h"

#define US		NSEC_PER_USEC
#define MS		NSEC_PER_MSEC
#define MOST_SPELLS	12
#define MOST_STREAMS	2

enum signal { LIVE, QUIET, FLAT, CLIPPING };

/* Something that lasts for a while, or happens once */
struct spell {
	enum spell_kind {
		NO_SPELL,
		/* The host's. @value is nanoseconds, percent or ppm. */
		LATENCY,
		LATE_READS,
		SLOW_SCLK,
		SLEW,
		IRQS_OFF,
		BUS_BUSY,
		/* The user's */
		STALLED_READER,
		WRITE,
		/* From here on, the chip or the bus is unsound. */
		PACE,
		FAILING_READS,
		LOST_EDGES,
		FLIP,
		REGISTER_FLIP,
		BROWN_OUT,
		SPELL_KINDS
	} kind;
	/* From the enabling of the buffer */
	s64 from_ns;
	s64 span_ns;
	s64 value;
};

/* What a real host did in one period */
struct traced_period {
	bool has_edge;
	bool rings;
	s64 late_ns;
	/* From the conversion's end to an extra edge that is no ring, or 0 */
	s64 stray_ns;
	/* How many times as long as it should a transfer's bits took */
	double slowness;
};

/* Each "odds" is one in so many, or 0 for never. */
struct world {
	const char *name;
	u64 seed;
	s64 period_ns;
	s64 frames;
	/* A scenario may be run with so many seeds for one, and fill in the rest by its seed. */
	unsigned int tries;
	void (*vary)(void);

	bool ad79024;
	unsigned int chained;
	unsigned int channels;
	unsigned int streams;
	bool grouped;
	s64 sclk_hz;
	enum signal signal;
	s64 ppm;
	s64 wander_ppm;
	s64 gpio_hz;
	bool bounces;
	bool rings;

	bool verify;
	bool relaxed;
	unsigned int watermark;
	unsigned int length;

	/* From an interrupt to its thread, and each transfer's time before and after the wire */
	s64 wake_ns;
	s64 set_up_ns;
	s64 poll_limit_ns;
	s64 latency_ns;
	s64 jitter_ns;
	unsigned int spike_odds;
	s64 spike_least_ns;
	s64 spike_most_ns;
	/* For half the time, interrupts are so much later and SCLK falls to 40 %. */
	s64 cpufreq_ns;
	/* afe-sim delays no timer. A real host does. */
	bool prompt_timers;
	s64 late_read_ns;
	/* In place of those latencies and of SCLK's steps, these, over and over */
	const struct traced_period *traced;
	unsigned int traced_periods;

	unsigned int flip_odds;
	unsigned int fail_odds;
	unsigned int lose_odds;
	unsigned int glitch_odds;
	struct spell spells[MOST_SPELLS];

	/* What a scenario asks beyond the duties; 0 for nothing */
	struct {
		s64 stamp_ns;
		s64 rms_ns;
		unsigned int per_mille;
		bool no_loss;
		bool no_restart;
		bool restart;
		bool refusal;
		bool repair;
		/* The stream begins with the first frame that was read. */
		bool first_read;
		/* Our SCLK can hide the one edge that would show the pace. */
		bool at_a_limit;
		const char *log;
	} expect;
};

extern struct world world;

/* The same seed and keys always give the same bits, so that two readers meet one world. */
static inline u64 dice(u64 purpose, u64 key)
{
	u64 x = world.seed * 0x9e3779b97f4a7c15 + purpose * 0xd1342543de82ef95 + key;

	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;

	return x ^ x >> 32;
}

static inline s64 dice_below(u64 purpose, u64 key, s64 limit)
{
	return limit > 0 ? (s64)((dice(purpose, key) >> 32) * (u64)limit >> 32) : 0;
}

static inline bool dice_hit(u64 purpose, u64 key, unsigned int odds)
{
	return odds && !dice_below(purpose, key, odds);
}

/* draw.c */
void world_complete(void);
void world_draw(u64 seed);
bool world_is_sound(void);
void world_print(void);

/* scenarios.c */
extern const struct world scenarios[];
extern const unsigned int num_scenarios;

#endif
