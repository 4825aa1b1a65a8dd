// SPDX-License-Identifier: GPL-2.0-only
/* afe-sim: an SPI host with simulated biopotential front ends on it. */

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>

#include "chip.h"

static char *part = "auto";
module_param(part, charp, 0444);
MODULE_PARM_DESC(part, "Chip to plug in, none, or auto: an ads1299 unless the device tree has a board");

static unsigned int chain = 1;
module_param(chain, uint, 0444);
MODULE_PARM_DESC(chain, "How many such chips form a daisy chain");

static char *source = "eeg";
module_param(source, charp, 0444);
MODULE_PARM_DESC(source, "What the electrodes pick up: eeg (synthetic), pattern, dc or replay");

static unsigned int sclk_hz = 10000000;
module_param(sclk_hz, uint, 0444);
MODULE_PARM_DESC(sclk_hz, "The board's SCLK limit (default 10000000)");

static char *start = "command";
module_param(start, charp, 0444);
MODULE_PARM_DESC(start, "How conversions start: command, pin or high (START tied high)");

static bool reset_pin;
module_param(reset_pin, bool, 0444);
MODULE_PARM_DESC(reset_pin, "Wire RESET to a GPIO");

static bool powerdown_pin;
module_param(powerdown_pin, bool, 0444);
MODULE_PARM_DESC(powerdown_pin, "Wire PWDN to a GPIO");

static const char *const afe_sim_start_names[] = {
	[AFE_SIM_START_COMMAND] = "command",
	[AFE_SIM_START_PIN] = "pin",
	[AFE_SIM_START_HIGH] = "high",
};

struct dentry *afe_sim_debugfs_root;
static struct platform_device *afe_sim_default_board;

/**
 * afe_sim_plug() - create a board, and let a driver bind to its chip
 * @config: the board; its strings must outlive it
 *
 * Return: the board, for platform_device_unregister(), or an error pointer.
 */
struct platform_device *afe_sim_plug(const struct afe_sim_config *config)
{
	struct platform_device *pdev;

	pdev = platform_device_register_data(NULL, AFE_SIM_NAME, PLATFORM_DEVID_AUTO, config,
					     sizeof(*config));
	if (IS_ERR(pdev) || platform_get_drvdata(pdev))
		return pdev;

	/* Probe has logged why. */
	platform_device_unregister(pdev);
	return ERR_PTR(-EINVAL);
}
EXPORT_SYMBOL_GPL(afe_sim_plug);

struct spi_device *afe_sim_spi_device(struct platform_device *pdev)
{
	struct afe_sim_board *board = platform_get_drvdata(pdev);

	return board->plugged;
}
EXPORT_SYMBOL_GPL(afe_sim_spi_device);

static bool afe_sim_in_device_tree(void)
{
	struct device_node *node = of_find_compatible_node(NULL, NULL, AFE_SIM_COMPATIBLE);

	of_node_put(node);
	return node;
}

static struct platform_device *afe_sim_plug_default(void)
{
	int wiring = sysfs_match_string(afe_sim_start_names, start);
	struct afe_sim_config config = {
		.part = strcmp(part, "auto") ? part : "ads1299",
		.chain = chain,
		.source = source,
		.sclk_hz = sclk_hz,
		.start = wiring,
		.reset_pin = reset_pin,
		.powerdown_pin = powerdown_pin,
	};

	if (wiring < 0) {
		pr_err(AFE_SIM_NAME ": start \"%s\" is not command, pin or high\n", start);
		return ERR_PTR(wiring);
	}

	if (!strcmp(part, "none") || (!strcmp(part, "auto") && afe_sim_in_device_tree()))
		return NULL;

	return afe_sim_plug(&config);
}

static int __init afe_sim_init(void)
{
	int ret;

	afe_sim_debugfs_root = debugfs_create_dir(AFE_SIM_NAME, NULL);

	ret = platform_driver_register(&afe_sim_driver);
	if (ret)
		goto remove_debugfs;

	afe_sim_default_board = afe_sim_plug_default();
	ret = PTR_ERR_OR_ZERO(afe_sim_default_board);
	if (!ret)
		return 0;

	platform_driver_unregister(&afe_sim_driver);
remove_debugfs:
	debugfs_remove(afe_sim_debugfs_root);
	return ret;
}
module_init(afe_sim_init);

static void __exit afe_sim_exit(void)
{
	platform_device_unregister(afe_sim_default_board);
	platform_driver_unregister(&afe_sim_driver);
	debugfs_remove(afe_sim_debugfs_root);
}
module_exit(afe_sim_exit);

MODULE_DESCRIPTION("SPI host with simulated biopotential front ends");
MODULE_LICENSE("GPL");
