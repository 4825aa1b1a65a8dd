/* SPDX-License-Identifier: GPL-2.0-only */
/* What other modules need to plug in a simulated board and question it. */
#ifndef _AFE_SIM_H
#define _AFE_SIM_H

#include <linux/types.h>

struct platform_device;
struct spi_device;

enum afe_sim_start {
	AFE_SIM_START_COMMAND,
	AFE_SIM_START_PIN,
	AFE_SIM_START_HIGH,
};

/**
 * struct afe_sim_config - a board with one chip, or one daisy chain, and no device tree
 * @part: SPI device name of the chip, such as "ads1299"
 * @chain: how many of them; 0 is 1
 * @source: what the electrodes pick up, as for the debugfs file of that name
 * @sclk_hz: the board's SCLK limit
 * @start: how the START pin is wired
 * @reset_pin: RESET is wired to a GPIO
 * @powerdown_pin: PWDN is wired to a GPIO
 */
struct afe_sim_config {
	const char *part;
	u32 chain;
	const char *source;
	u32 sclk_hz;
	enum afe_sim_start start;
	bool reset_pin;
	bool powerdown_pin;
};

struct platform_device *afe_sim_plug(const struct afe_sim_config *config);
struct spi_device *afe_sim_spi_device(struct platform_device *board);
int afe_sim_set(struct spi_device *spi, const char *knob, int value);
u8 afe_sim_register(struct spi_device *spi, unsigned int address);
unsigned int afe_sim_take_violations(struct spi_device *spi, const char *rule);

#endif
