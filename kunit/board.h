/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated board that lasts for one test. */
#ifndef _KUNIT_BOARD_H
#define _KUNIT_BOARD_H

#include <kunit/test.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>

#include "../drivers/spi/afe-sim/afe-sim.h"

KUNIT_DEFINE_ACTION_WRAPPER(unplug, platform_device_unregister, struct platform_device *);

static inline struct spi_device *plug(struct kunit *test, const struct afe_sim_config *config)
{
	struct platform_device *board = afe_sim_plug(config);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, board);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, unplug, board), 0);

	return afe_sim_spi_device(board);
}

#endif
