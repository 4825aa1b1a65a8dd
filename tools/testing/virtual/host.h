/* SPDX-License-Identifier: GPL-2.0-only */
/* The host: its clocks, how late its interrupts are, and its SPI bus. */
#ifndef _HOST_H
#define _HOST_H

#include "shim/devices.h"
#include "world.h"

#define HANDLER_NS	1500
#define CS_HOLD_NS	2000

/* What dice are thrown for */
enum purpose {
	FOR_DRAW, FOR_JITTER, FOR_SPIKE, FOR_SPIKE_SIZE, FOR_CPUFREQ, FOR_LATE_READ, FOR_LATENESS,
	FOR_CODES, FOR_HIDING, FOR_LOSS, FOR_GLITCH, FOR_GLITCH_TIME, FOR_BOUNCE, FOR_FLIP,
	FOR_FLIPPED_BIT, FOR_FAILURE, FOR_TEAR, FOR_PHASE,
};

/* One transfer on the wire */
struct wire {
	s64 from_ns;
	s64 until_ns;
	s64 byte_ns;
};

extern s64 host_start_ns;
extern bool host_in_interrupt;
extern struct wire host_wire;
/* The present period of the world's trace, if it has one */
extern const struct traced_period *host_period;

void host_begin(void);
const struct spell *host_spell(enum spell_kind kind, s64 ns);
s64 host_latency_ns(s64 ns, u64 key);
bool host_takes_interrupt(struct event *event);
s64 host_monotonic_ns(s64 raw_ns);
s64 host_timer_ns(s64 span_ns);
void host_take_bus(void);
void host_leave_bus(void);
void host_start_transfer(unsigned int bytes, s64 sclk_hz, u64 key);
void host_end_transfer(u64 key);

#endif
