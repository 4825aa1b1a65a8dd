// SPDX-License-Identifier: GPL-2.0-only
/* When conversions end, and the DRDY edges that announce them. */

#include <linux/units.h>

#include "chip.h"

/* Table 8 is four conversion periods and nine clocks at every rate. */
#define SIM_SETTLE_PERIODS	4
#define SIM_SETTLE_CLOCKS	9
/* Table 9 */
#define SIM_TSDSU_CLOCKS	16

/* Takes effect at the next START. */
void afe_sim_set_clock(struct afe_sim_chip *chip)
{
	u64 nominal_q16 = div_u64((u64)NSEC_PER_SEC << 16, chip->wiring.clock_hz);

	chip->tclk_q16 = div_u64(nominal_q16 * MICRO, (int)MICRO + chip->knobs.clock_ppm);
}

u64 afe_sim_conversion_ns(const struct afe_sim_chip *chip, u64 conversion)
{
	const struct afe_sim_run *run = &chip->run;

	return run->base_ns + mul_u64_u64_shr(max(conversion, run->base) - run->base,
					      run->period_q16, 16);
}

/* How many conversions of this run have ended */
u64 afe_sim_conversions(const struct afe_sim_chip *chip, u64 now)
{
	const struct afe_sim_run *run = &chip->run;
	u64 count = max3(run->announced, chip->output_conversions, run->base);
	s64 since = now - afe_sim_conversion_ns(chip, count);

	if (!run->limit || now < run->first_ns)
		return 0;

	/* Come close by division, if no timer or read has kept up the count. */
	if (since > (s64)(run->period_q16 >> 16))
		count += div_u64(since, (run->period_q16 >> 16) + 1);

	while (afe_sim_conversion_ns(chip, count) <= now && count < run->limit)
		count++;
	while (count > run->base && afe_sim_conversion_ns(chip, count - 1) > now)
		count--;

	return min(count, run->limit);
}

bool afe_sim_converting(const struct afe_sim_chip *chip, u64 now)
{
	return afe_sim_conversions(chip, now) < chip->run.limit;
}

/* Call before reading the output, and before changing what it depends on. */
void afe_sim_update_output(struct afe_sim_chip *chip, u64 now)
{
	u64 count = afe_sim_conversions(chip, now);

	if (count <= chip->output_conversions)
		return;

	chip->output_conversions = count;
	chip->part->model->convert(chip, count - 1);
}

static void afe_sim_arm_drdy(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_run *run = &chip->run;
	u64 expires = afe_sim_conversion_ns(chip, run->announced);

	if (run->announced >= run->limit || chip->wiring.drdy == AFE_SIM_NOT_WIRED)
		return;

	if (!run->glitch_due && now < expires && afe_sim_take(&chip->knobs.spurious_edges)) {
		run->glitch_due = true;
		expires = now + afe_sim_random(chip, expires - now);
	} else {
		run->glitch_due = false;
		expires += afe_sim_irq_latency_ns(chip, expires);
		if (chip->knobs.irq_jitter_ns)
			expires += afe_sim_random(chip, chip->knobs.irq_jitter_ns);
		if (chip->knobs.late_edge_odds)
			expires += afe_sim_edge_delay_ns(chip);
	}

	chip->drdy_due_ns = expires;
	afe_sim_start_timer(chip->board, &chip->drdy_timer, expires);
}

static bool afe_sim_edge_is_seen(struct afe_sim_chip *chip, u64 edge_ns)
{
	const struct afe_sim_board *board = chip->board;

	if (afe_sim_take(&chip->knobs.lose_edges))
		return false;

	if (edge_ns < board->sclk_from_ns || edge_ns >= board->sclk_until_ns ||
	    afe_sim_random(chip, chip->part->model->edge_under_sclk_lost_one_in))
		return true;

	chip->stats.disturbed_edges++;
	return false;
}

/* Not in the timer: the kernel may take that for a hang, and hold all timers as long again. */
static void afe_sim_stall(struct irq_work *work)
{
	struct afe_sim_chip *chip = container_of(work, struct afe_sim_chip, stall);
	int stall_us;

	scoped_guard(raw_spinlock_irqsave, &chip->board->lock) {
		stall_us = chip->knobs.irq_off_us;
		chip->knobs.irq_off_us = 0;
	}

	afe_sim_spin_until(ktime_get_raw_ns() + (u64)stall_us * NSEC_PER_USEC);
}

static enum hrtimer_restart afe_sim_drdy(struct hrtimer *timer)
{
	struct afe_sim_chip *chip = container_of(timer, struct afe_sim_chip, drdy_timer);
	struct afe_sim_run *run = &chip->run;
	u64 now = ktime_get_raw_ns();
	bool edge;
	u64 count;

	scoped_guard(raw_spinlock_irqsave, &chip->board->lock) {
		if (afe_sim_timer_is_early(chip->board, timer, chip->drdy_due_ns, now))
			return HRTIMER_NORESTART;

		count = afe_sim_conversions(chip, now);
		edge = run->glitch_due;
		if (count > run->announced)
			edge = afe_sim_edge_is_seen(chip, afe_sim_conversion_ns(chip, count - 1));
		run->announced = count;
		afe_sim_arm_drdy(chip, now);

		if (chip->knobs.double_edge_ns && edge)
			afe_sim_start_timer(chip->board, &chip->double_timer,
					    now + chip->knobs.double_edge_ns);

		if (chip->spell.wrong_pace && now > chip->spell.until_ns) {
			chip->spell.wrong_pace = false;
			chip->knobs.pace_percent = 100;
			afe_sim_set_pace(chip, now);
		}

		if (chip->knobs.irq_off_us)
			irq_work_queue(&chip->stall);
	}

	if (edge)
		afe_sim_falling_edge(chip->board, chip->wiring.drdy);

	return HRTIMER_NORESTART;
}

static enum hrtimer_restart afe_sim_double_edge(struct hrtimer *timer)
{
	struct afe_sim_chip *chip = container_of(timer, struct afe_sim_chip, double_timer);

	afe_sim_falling_edge(chip->board, chip->wiring.drdy);
	return HRTIMER_NORESTART;
}

static enum hrtimer_restart afe_sim_ring_edge(struct hrtimer *timer)
{
	struct afe_sim_chip *chip = container_of(timer, struct afe_sim_chip, ring_timer);

	afe_sim_falling_edge(chip->board, chip->wiring.drdy);
	return HRTIMER_NORESTART;
}

/* Call for each burst on the bus: any SCLK raises DRDY, even with CS high (SBAS499C 9.5.2.1). */
void afe_sim_ring(struct afe_sim_chip *chip)
{
	struct afe_sim_board *board = chip->board;
	u64 rose_ns = board->sclk_from_ns;
	u64 count = afe_sim_conversions(chip, rose_ns);

	/* While the fall's own interrupt is pending, the two merge. */
	if (count > chip->run.raised && count <= chip->run.announced)
		afe_sim_start_timer(board, &chip->ring_timer,
				    rose_ns + afe_sim_irq_latency_ns(chip, rose_ns));

	chip->run.raised = afe_sim_conversions(chip, board->sclk_until_ns);
}

static u64 afe_sim_period_q16(const struct afe_sim_chip *chip, unsigned int clocks)
{
	return div_u64(clocks * chip->tclk_q16 * 100, chip->knobs.pace_percent);
}

/* From the conversion under way; the count goes on. */
static void afe_sim_set_own_pace(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_run *run = &chip->run;
	u64 count = afe_sim_conversions(chip, now);
	u64 last_ns = afe_sim_conversion_ns(chip, count - 1);

	afe_sim_update_output(chip, now);
	run->period_q16 = afe_sim_period_q16(chip, run->period_clocks);
	if (!count)
		return;

	run->base = count - 1;
	run->base_ns = max(last_ns, now + 1 - min(now, run->period_q16 >> 16));
	if (run->announced == count)
		afe_sim_arm_drdy(chip, now);
}

/* A wrong pace is taken to come from the clock, which the chips of a chain share. */
void afe_sim_set_pace(struct afe_sim_chip *chip, u64 now)
{
	int percent = chip->knobs.pace_percent;

	for (; chip; chip = chip->next) {
		chip->knobs.pace_percent = percent;
		afe_sim_set_own_pace(chip, now);
	}
}

void afe_sim_begin_run(struct afe_sim_chip *chip, u64 now, u64 first_ns, unsigned int clocks,
		       u64 limit)
{
	afe_sim_update_output(chip, now);
	chip->run = (struct afe_sim_run) {
		.first_ns = first_ns,
		.base_ns = first_ns,
		.period_q16 = afe_sim_period_q16(chip, clocks),
		.period_clocks = clocks,
		.limit = limit,
	};
	chip->output_conversions = 0;
	chip->replay.started = false;
	afe_sim_arm_drdy(chip, now);
}

/* Resets the filter, as a rising START pin or a new CONFIG1 does. */
void afe_sim_restart(struct afe_sim_chip *chip, u64 now)
{
	unsigned int clocks = chip->part->clocks_per_conversion(chip->regs[SIM_CONFIG1]);
	u64 settle_ns = afe_sim_clocks_ns(chip, SIM_SETTLE_PERIODS * clocks + SIM_SETTLE_CLOCKS);

	afe_sim_begin_run(chip, now, now + settle_ns, clocks,
			  chip->regs[SIM_CONFIG4] & SIM_SINGLE_SHOT ? 1 : U64_MAX);
}

/* "If conversions are in progress, this command has no effect." */
void afe_sim_start(struct afe_sim_chip *chip, u64 now)
{
	if (!afe_sim_converting(chip, now))
		afe_sim_restart(chip, now);
}

/* "The conversion in progress completes", so one more DRDY follows; within tSDSU of it, two. */
void afe_sim_stop(struct afe_sim_chip *chip, u64 now)
{
	u64 heard_ns = now + afe_sim_clocks_ns(chip, SIM_TSDSU_CLOCKS);

	chip->run.limit = min(chip->run.limit, afe_sim_conversions(chip, heard_ns) + 1);
}

void afe_sim_abort(struct afe_sim_chip *chip, u64 now)
{
	afe_sim_update_output(chip, now);
	chip->run.limit = afe_sim_conversions(chip, now);
}

void afe_sim_init_converter(struct afe_sim_chip *chip)
{
	afe_sim_set_clock(chip);
	chip->stall = IRQ_WORK_INIT_HARD(afe_sim_stall);
	hrtimer_setup(&chip->drdy_timer, afe_sim_drdy, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	hrtimer_setup(&chip->double_timer, afe_sim_double_edge, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_HARD);
	hrtimer_setup(&chip->ring_timer, afe_sim_ring_edge, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
}
