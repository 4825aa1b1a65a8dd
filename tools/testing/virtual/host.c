// SPDX-License-Identifier: GPL-2.0-only
/* The host: its clocks, how late its interrupts are, and its SPI bus. */

#include "host.h"

/* From an edge to the handler's first look at the clock, on the quickest host */
#define ENTRY_NS	1000
#define CPUFREQ_NS	(40 * MS)
#define IDLE_SCLK	40
#define LATE_READ_ODDS	8
#define BUS_POLL_NS	2000

s64 host_start_ns;
bool host_in_interrupt;
struct wire host_wire;
const struct traced_period *host_period;

static unsigned int spell_kinds;
static struct event stall;
static bool bus_held;

static void schedule_stall(void)
{
	const struct spell *spell;
	s64 next_ns = NEVER;

	for (spell = world.spells; spell->kind; spell++)
		if (spell->kind == IRQS_OFF && host_start_ns + spell->from_ns > now_ns)
			next_ns = min(next_ns, host_start_ns + spell->from_ns);

	machine_schedule(&stall, next_ns);
}

static void begin_stall(struct event *event)
{
	machine_hold_up(host_spell(IRQS_OFF, now_ns)->span_ns);
	schedule_stall();
}

void host_begin(void)
{
	const struct spell *spell;

	host_start_ns = now_ns;
	host_wire = (struct wire){ };
	host_period = world.traced;
	bus_held = false;
	spell_kinds = 0;
	for (spell = world.spells; spell->kind; spell++)
		spell_kinds |= BIT(spell->kind);

	machine_add_event(&stall, begin_stall);
	schedule_stall();
}

/* The spell of this kind that holds at @ns, if any */
const struct spell *host_spell(enum spell_kind kind, s64 ns)
{
	const struct spell *spell;

	if (!(spell_kinds & BIT(kind)))
		return NULL;

	ns -= host_start_ns;
	for (spell = world.spells; spell->kind; spell++)
		if (spell->kind == kind && ns >= spell->from_ns &&
		    ns < spell->from_ns + spell->span_ns)
			return spell;

	return NULL;
}

static s64 spell_value(enum spell_kind kind, s64 ns, s64 otherwise)
{
	const struct spell *spell = host_spell(kind, ns);

	return spell ? spell->value : otherwise;
}

/* Of each 40 ms, a part of 14 to 26 is slow. */
static bool cpu_is_slow(s64 ns)
{
	return world.cpufreq_ns && ns % CPUFREQ_NS < 14 * MS + dice_below(FOR_CPUFREQ,
									  ns / CPUFREQ_NS, 12 * MS);
}

s64 host_latency_ns(s64 ns, u64 key)
{
	s64 latency_ns = ENTRY_NS + spell_value(LATENCY, ns, world.latency_ns) +
			 dice_below(FOR_JITTER, key, world.jitter_ns);

	if (host_period)
		return max_t(s64, host_period->late_ns, ENTRY_NS);

	if (dice_hit(FOR_SPIKE, key, world.spike_odds))
		latency_ns += world.spike_least_ns +
			      dice_below(FOR_SPIKE_SIZE, key,
					 world.spike_most_ns - world.spike_least_ns);

	return latency_ns + (cpu_is_slow(ns) ? world.cpufreq_ns : 0);
}

/* Call as an interrupt's event fires. While interrupts are off, this puts it off. */
bool host_takes_interrupt(struct event *event)
{
	const struct spell *off = host_spell(IRQS_OFF, now_ns);

	if (off)
		machine_schedule(event, host_start_ns + off->from_ns + off->span_ns);
	else
		machine_hold_up(HANDLER_NS);

	return !off;
}

s64 host_monotonic_ns(s64 raw_ns)
{
	const struct spell *spell;
	s64 ns = raw_ns;

	for (spell = world.spells; spell_kinds & BIT(SLEW) && spell->kind; spell++)
		if (spell->kind == SLEW)
			ns += clamp_t(s64, raw_ns - host_start_ns - spell->from_ns, 0,
				      spell->span_ns) * spell->value / 1000000;

	return ns;
}

/* The kernel sets its hardware as if there were no slew, and again if that was too soon. */
s64 host_timer_ns(s64 span_ns)
{
	s64 ns = now_ns + span_ns * 1000000 / (1000000 + min(spell_value(SLEW, now_ns, 0), 0LL));

	return ns + (world.prompt_timers ? ENTRY_NS : host_latency_ns(ns, ns));
}

static void wait_out(enum spell_kind kind)
{
	const struct spell *spell;

	while ((spell = host_spell(kind, now_ns)))
		machine_pause(host_start_ns + spell->from_ns + spell->span_ns - now_ns);
}

void host_take_bus(void)
{
	for (wait_out(BUS_BUSY); bus_held; wait_out(BUS_BUSY))
		machine_pause(max_t(s64, host_wire.until_ns - now_ns, BUS_POLL_NS));

	bus_held = true;
	machine_work(world.set_up_ns / 2);
}

void host_leave_bus(void)
{
	machine_work(world.set_up_ns / 2);
	bus_held = false;
}

/* Returns as SCLK starts. */
void host_start_transfer(unsigned int bytes, s64 sclk_hz, u64 key)
{
	s64 late_ns = spell_value(LATE_READS, now_ns, world.late_read_ns), percent;

	machine_work(world.set_up_ns / 2);
	if (late_ns && dice_hit(FOR_LATE_READ, key, LATE_READ_ODDS))
		machine_work(dice_below(FOR_LATENESS, key, late_ns));

	percent = spell_value(SLOW_SCLK, now_ns, cpu_is_slow(now_ns) ? IDLE_SCLK : 100);
	host_wire.byte_ns = 8 * NSEC_PER_SEC * 100 / (sclk_hz * percent) + 1;
	if (host_period)
		host_wire.byte_ns = (s64)((double)host_wire.byte_ns * host_period->slowness);
	host_wire.from_ns = now_ns;
	host_wire.until_ns = now_ns + bytes * host_wire.byte_ns;
}

void host_end_transfer(u64 key)
{
	s64 left_ns = max(host_wire.until_ns - now_ns, 0LL);

	if (host_wire.until_ns - host_wire.from_ns <= world.poll_limit_ns) {
		machine_work(left_ns);
	} else {
		machine_pause(left_ns + host_latency_ns(host_wire.until_ns, key) + world.wake_ns);
		wait_out(IRQS_OFF);
	}

	machine_work(world.set_up_ns / 2);
}
