/* SPDX-License-Identifier: GPL-2.0-only */
/* The simulated board: an SPI host, a GPIO bank and a supply. */
#ifndef _AFE_SIM_BOARD_H
#define _AFE_SIM_BOARD_H

#include <linux/bitmap.h>
#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "afe-sim.h"

#define AFE_SIM_NAME		"afe-sim"
#define AFE_SIM_COMPATIBLE	"linux,afe-sim"
#define AFE_SIM_CHIP_SELECTS	4
#define AFE_SIM_MAX_CHAIN	32
#define AFE_SIM_VREF_UV		2500000
#define AFE_SIM_LINES		64
/* A wire joins these two, for trying programs that watch a GPIO. */
#define AFE_SIM_LOOP_OUT	48
#define AFE_SIM_LOOP_IN		49
/* The chips' own GPIOs follow the bank's lines. */
#define AFE_SIM_CHIP_LINE(cs, n) (AFE_SIM_LINES + 4 * (cs) + (n))
#define AFE_SIM_NOT_WIRED	(-1)
#define AFE_SIM_MODE_BITS	(SPI_CPOL | SPI_CPHA | SPI_CS_HIGH | SPI_LSB_FIRST)

struct afe_sim_chip;
struct dentry;
struct spi_controller;

struct afe_sim_pins {
	struct gpio_chip gpio;
	struct irq_work replay;
	DECLARE_BITMAP(output, AFE_SIM_LINES);
	DECLARE_BITMAP(low, AFE_SIM_LINES);
	DECLARE_BITMAP(unmasked, AFE_SIM_LINES);
	DECLARE_BITMAP(falling, AFE_SIM_LINES);
	DECLARE_BITMAP(rising, AFE_SIM_LINES);
	DECLARE_BITMAP(remembered, AFE_SIM_LINES);
};

/* CLOCK_MONOTONIC less raw time: @offset_ns at @raw_ns, and changing at @rate */
struct afe_sim_ntp {
	u64 raw_ns;
	s64 offset_ns;
	s64 rate;
};

/* The person that all the board's electrodes are on */
struct afe_sim_body {
	/* Something has changed, at @touched_ns, that is yet to be worked out. */
	bool touched;
	u64 touched_ns;
	u32 hum_q16;
};

struct afe_sim_board {
	struct device *dev;
	/* Protects every chip and the SCLK times. Raw, for the DRDY timers. */
	raw_spinlock_t lock;
	struct list_head chips;
	struct afe_sim_chip *selected_by[AFE_SIM_CHIP_SELECTS];
	struct afe_sim_pins pins;
	struct afe_sim_ntp ntp;
	struct afe_sim_body body;
	/* NULL if the device tree names another host */
	struct spi_controller *host;
	struct hrtimer wire_timer;
	u64 wire_due_ns;
	/* Another device on the bus, and how long it will hold that */
	struct work_struct neighbour;
	struct irq_work wake_neighbour;
	unsigned int neighbour_us;
	u64 sclk_from_ns;
	u64 sclk_until_ns;
	bool supply_on;
	struct spi_device *plugged;
};

extern struct platform_driver afe_sim_driver;
extern struct dentry *afe_sim_debugfs_root;

int afe_sim_add_host(struct afe_sim_board *board);
int afe_sim_add_pins(struct afe_sim_board *board);
int afe_sim_add_debugfs(struct afe_sim_board *board);
int afe_sim_wire_from_firmware(struct afe_sim_board *board);
int afe_sim_wire_from_config(struct afe_sim_board *board, const struct afe_sim_config *config);
int afe_sim_add_spi_device(struct afe_sim_board *board, const struct afe_sim_config *config,
			   const char *name);
u64 afe_sim_follow_ntp(struct afe_sim_board *board);
void afe_sim_start_timer(struct afe_sim_board *board, struct hrtimer *timer, u64 raw_ns);
bool afe_sim_timer_is_early(struct afe_sim_board *board, struct hrtimer *timer, u64 raw_ns,
			    u64 now);

#endif
