// SPDX-License-Identifier: GPL-2.0-only
/* The board's own SPI host: plays each transfer to the chips, then takes the wire's time. */

#include <linux/delay.h>
#include <linux/property.h>
#include <linux/spi/spi.h>
#include <linux/units.h>

#include "chip.h"

struct afe_sim_chip *afe_sim_chip_of(struct spi_device *spi)
{
	struct afe_sim_board *board = spi_controller_get_devdata(spi->controller);

	return board->selected_by[spi_get_chipselect(spi, 0)];
}

static void afe_sim_set_cs(struct spi_device *spi, bool high)
{
	afe_sim_chip_select(spi_controller_get_devdata(spi->controller),
			    spi_get_chipselect(spi, 0), !high, ktime_get_raw_ns());
}

/* Returns how long the transfer keeps the wire busy, or a negative error. */
static s64 afe_sim_transfer(struct afe_sim_chip *chip, struct spi_device *spi,
			    struct spi_transfer *xfer, u64 *end_ns)
{
	u64 now = ktime_get_raw_ns();
	struct afe_sim_burst burst = {
		.tx = xfer->tx_buf,
		.len = xfer->len,
		.start_ns = now + afe_sim_start_delay_ns(chip, now),
		.byte_ns = DIV_ROUND_UP_ULL(8ULL * NSEC_PER_SEC,
					    afe_sim_true_sclk_hz(chip, xfer->speed_hz, now)),
		.sclk_hz = xfer->speed_hz,
		.mode = spi->mode,
		/* Only delays that were asked for count: a faster host adds no others. */
		.cs_hold_ns = spi_delay_to_ns(&xfer->delay, xfer) +
			      spi_delay_to_ns(&spi->cs_hold, xfer),
	};

	chip->stats.transfers++;
	if (afe_sim_transfer_fails(chip, now))
		return -EIO;

	afe_sim_play(chip->board, &burst, xfer->rx_buf);
	*end_ns = chip->board->sclk_until_ns;

	if (xfer->rx_buf)
		afe_sim_damage_miso(chip, xfer->rx_buf, xfer->len);
	if (chip->serial.phase == AFE_SIM_READ_FRAME)
		afe_sim_chaos(chip, *end_ns);

	return *end_ns - burst.start_ns;
}

static enum hrtimer_restart afe_sim_wire_done(struct hrtimer *timer)
{
	struct afe_sim_board *board = container_of(timer, struct afe_sim_board, wire_timer);

	scoped_guard(raw_spinlock_irqsave, &board->lock)
		if (afe_sim_timer_is_early(board, timer, board->wire_due_ns, ktime_get_raw_ns()))
			return HRTIMER_NORESTART;

	spi_finalize_current_transfer(board->host);
	return HRTIMER_NORESTART;
}

static int afe_sim_transfer_one(struct spi_controller *host, struct spi_device *spi,
				struct spi_transfer *xfer)
{
	struct afe_sim_board *board = spi_controller_get_devdata(host);
	struct afe_sim_chip *chip = afe_sim_chip_of(spi);
	unsigned long flags;
	bool by_interrupt;
	s64 wire_ns;
	u64 end_ns;

	if (!chip)
		return -ENODEV;

	raw_spin_lock_irqsave(&board->lock, flags);
	wire_ns = afe_sim_transfer(chip, spi, xfer, &end_ns);
	by_interrupt = wire_ns > (s64)chip->knobs.poll_limit_us * NSEC_PER_USEC;
	if (by_interrupt) {
		board->wire_due_ns = end_ns + afe_sim_irq_latency_ns(chip, end_ns);
		afe_sim_start_timer(board, &board->wire_timer, board->wire_due_ns);
	}
	raw_spin_unlock_irqrestore(&board->lock, flags);
	if (wire_ns < 0)
		return wire_ns;

	if (by_interrupt)
		return 1;

	chip->stats.polled_ns += afe_sim_spin_until(end_ns);
	return 0;
}

static void afe_sim_neighbour(struct work_struct *work)
{
	struct afe_sim_board *board = container_of(work, struct afe_sim_board, neighbour);
	unsigned long us = READ_ONCE(board->neighbour_us);

	spi_bus_lock(board->host);
	scoped_guard(raw_spinlock_irqsave, &board->lock) {
		board->sclk_from_ns = ktime_get_raw_ns();
		board->sclk_until_ns = board->sclk_from_ns + (u64)us * NSEC_PER_USEC;
	}
	usleep_range(us, us + 1);
	spi_bus_unlock(board->host);
}

/* Lets another device have the bus, for as long as the chip's knob says. */
void afe_sim_occupy_bus(struct afe_sim_chip *chip, u64 now)
{
	WRITE_ONCE(chip->board->neighbour_us, chip->knobs.bus_busy_us);
	chip->knobs.bus_busy_us = 0;
	if (chip->board->host)
		irq_work_queue(&chip->board->wake_neighbour);
}

/* A work item cannot be queued under the board's raw lock. */
static void afe_sim_wake_neighbour(struct irq_work *work)
{
	queue_work(system_highpri_wq,
		   &container_of(work, struct afe_sim_board, wake_neighbour)->neighbour);
}

static void afe_sim_release_host(void *data)
{
	struct afe_sim_board *board = data;

	irq_work_sync(&board->wake_neighbour);
	cancel_work_sync(&board->neighbour);
	hrtimer_cancel(&board->wire_timer);
	fwnode_handle_put(dev_fwnode(&board->host->dev));
}

int afe_sim_add_host(struct afe_sim_board *board)
{
	struct spi_controller *host;
	int ret;

	host = devm_spi_alloc_host(board->dev, 0);
	if (!host)
		return -ENOMEM;

	board->host = host;
	hrtimer_setup(&board->wire_timer, afe_sim_wire_done, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_HARD);
	INIT_WORK(&board->neighbour, afe_sim_neighbour);
	init_irq_work(&board->wake_neighbour, afe_sim_wake_neighbour);
	spi_controller_set_devdata(host, board);
	device_set_node(&host->dev, device_get_named_child_node(board->dev, "spi"));

	ret = devm_add_action_or_reset(board->dev, afe_sim_release_host, board);
	if (ret)
		return ret;

	host->bus_num = -1;
	host->num_chipselect = AFE_SIM_CHIP_SELECTS;
	host->mode_bits = AFE_SIM_MODE_BITS;
	host->bits_per_word_mask = SPI_BPW_MASK(8);
	host->max_speed_hz = 50 * HZ_PER_MHZ;
	host->set_cs = afe_sim_set_cs;
	host->transfer_one = afe_sim_transfer_one;

	return devm_spi_register_controller(board->dev, host);
}
