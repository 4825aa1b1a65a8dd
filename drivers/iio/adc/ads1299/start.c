// SPDX-License-Identifier: GPL-2.0-only
/* Starting and stopping conversions, by the START pin or by command. */

#include <linux/gpio/consumer.h>

#include "ads1299.h"

/* Twice what a one-byte command takes, unless something comes between */
#define ADS1299_START_COMMAND_NS	(100 * NSEC_PER_USEC)
#define ADS1299_START_TRIES		3

/* SBAS499A, "Single-Shot Mode": after a change of mode, START needs a STOP before it. */
static int ads1299_start_alone(struct ads1299 *st)
{
	int ret;

	ret = ads1299_command(st, ADS1299_CMD_STOP);
	if (ret)
		return ret;

	return ads1299_command(st, ADS1299_CMD_START);
}

static int ads1299_command_group(struct ads1299 *st, u8 command)
{
	struct ads1299 *member;
	int ret;

	ads1299_for_each_member(member, st) {
		ret = ads1299_command(member, command);
		if (ret)
			return ret;
	}

	return 0;
}

/* Sends START to each member in turn, and again if that took long enough to part them. */
static int ads1299_start_in_turn(struct ads1299 *st)
{
	unsigned int tries = ADS1299_START_TRIES;
	struct ads1299 *member;
	u64 deadline;
	int ret;

	ret = ads1299_command_group(st, ADS1299_CMD_STOP);
	if (ret)
		return ret;

	for (;;) {
		deadline = ktime_get_raw_ns();
		ads1299_for_each_member(member, st)
			deadline += ADS1299_START_COMMAND_NS;

		ret = ads1299_command_group(st, ADS1299_CMD_START);
		if (ret || ktime_get_raw_ns() <= deadline || !--tries)
			return ret;

		ads1299_stop_converting(st);
	}
}

/* Starts the whole group; but a single conversion need concern no other chip. */
int ads1299_start_converting(struct ads1299 *st)
{
	struct ads1299 *leader = st->group->leader;

	if (leader->start_tied_high)
		return 0;

	if (leader->start_gpio)
		return gpiod_direction_output(leader->start_gpio, 1);

	if (!st->group->streams || list_is_singular(&st->group->members))
		return ads1299_start_alone(st);

	return ads1299_start_in_turn(st);
}

/* Call once the conversion has been read, as RDATA needs START (SBAS499A, "RDATA"). */
void ads1299_end_single_shot(struct ads1299 *st)
{
	struct ads1299 *leader = st->group->leader;

	if (leader->start_gpio)
		gpiod_set_value_cansleep(leader->start_gpio, 0);
	else if (!leader->start_tied_high && ads1299_command(st, ADS1299_CMD_STOP))
		st->stale = true;
}

void ads1299_stop_converting(struct ads1299 *st)
{
	struct ads1299 *leader = st->group->leader;
	struct ads1299 *member;

	if (leader->start_tied_high)
		return;

	if (leader->start_gpio) {
		gpiod_set_value_cansleep(leader->start_gpio, 0);
	} else {
		ads1299_for_each_member(member, st)
			if (member->stale || ads1299_command(member, ADS1299_CMD_STOP))
				member->stale = true;
	}

	/* The conversion under way still ends, and until then START does nothing. */
	ads1299_sleep_clocks(st, ADS1299_T_SETTLE_CLOCKS(ads1299_dr(st)));
}
