// SPDX-License-Identifier: GPL-2.0-only
/* Fits chips to a board and wires them, as a device tree or a config says. */

#include <linux/gpio/consumer.h>
#include <linux/gpio/machine.h>
#include <linux/irq.h>
#include <linux/property.h>
#include <linux/spi/spi.h>
#include <linux/vmalloc.h>

#include "chip.h"

#define SIM_ELECTRODE_OHMS	5000

enum {
	SIM_LINE_DRDY,
	SIM_LINE_RESET,
	SIM_LINE_POWERDOWN,
	SIM_LINE_START,
	SIM_LINE_TFS,
	SIM_LINE_CASCIN,
};

static const struct afe_sim_knobs afe_sim_default_knobs = {
	.noise = 1,
	/* As seen on three boards; the data sheet's figure is far smaller. */
	.offset_codes = -1000,
	.mains_hz = 50,
	.mains_uv = 50000,
	.temperature_mc = 31000,
	.avdd_uv = 5000000,
	.dvdd_uv = 3300000,
	.reference_percent = 100,
	.srb1_ohms = SIM_ELECTRODE_OHMS,
	.srb2_ohms = SIM_ELECTRODE_OHMS,
	.bias_ohms = SIM_ELECTRODE_OHMS,
	.ground_ohms = SIM_OPEN_OHMS,
	.cable_pf = 100,
	/* As the Raspberry Pi's host does */
	.poll_limit_us = 30,
	.late_read_odds = 8,
	.sclk_percent = 100,
	.pace_percent = 100,
	.seed = 1,
};

static void afe_sim_free_replay(void *data)
{
	struct afe_sim_chip *chip = data;

	vfree(chip->replay.codes);
}

static struct afe_sim_chip *afe_sim_fit_chip(struct afe_sim_board *board,
					     const struct afe_sim_part *part,
					     const struct afe_sim_wiring *wiring)
{
	struct afe_sim_chip *chip;
	unsigned int i;

	chip = devm_kzalloc(board->dev, sizeof(*chip), GFP_KERNEL);
	if (!chip || devm_add_action(board->dev, afe_sim_free_replay, chip))
		return NULL;

	chip->board = board;
	chip->part = part;
	chip->wiring = *wiring;
	chip->wiring.clock_hz = wiring->clock_hz ?: part->model->oscillator_hz;
	chip->knobs = afe_sim_default_knobs;
	chip->knobs.id = part->id;
	for (i = 0; i < ARRAY_SIZE(chip->inputs); i++) {
		chip->inputs[i].sine_millihz = 10000;
		chip->inputs[i].gain_percent = 100;
		chip->inputs[i].current_percent = 100;
		chip->inputs[i].p_ohms = SIM_ELECTRODE_OHMS;
		chip->inputs[i].n_ohms = SIM_ELECTRODE_OHMS;
	}
	prandom_seed_state(&chip->random, chip->knobs.seed);
	afe_sim_init_converter(chip);

	chip->power.start_high = wiring->start_tied_high;
	chip->power.clksel_wrong = wiring->clksel != AFE_SIM_NOT_WIRED;
	chip->power.por_done_ns = U64_MAX;
	list_add_tail(&chip->node, &board->chips);

	return chip;
}

/* The chips share every line but DRDY and CLKSEL, which only the first has wired. */
static int afe_sim_fit_chain(struct afe_sim_board *board, u32 chip_select, const char *name,
			     u32 length, struct afe_sim_wiring *wiring)
{
	const struct afe_sim_part *part = afe_sim_find_part(name);
	struct afe_sim_chip **link, *chip;
	unsigned int i;

	if (!part)
		return dev_err_probe(board->dev, -EINVAL, "no model of \"%s\"\n", name);

	if (chip_select >= AFE_SIM_CHIP_SELECTS || board->selected_by[chip_select])
		return dev_err_probe(board->dev, -EINVAL, "chip select %u is not free\n",
				     chip_select);

	if (length > AFE_SIM_MAX_CHAIN)
		return dev_err_probe(board->dev, -EINVAL, "a chain has at most %u chips\n",
				     AFE_SIM_MAX_CHAIN);

	link = &board->selected_by[chip_select];
	for (i = 0; i < max(length, 1U); i++) {
		chip = afe_sim_fit_chip(board, part, wiring);
		if (!chip)
			return -ENOMEM;

		snprintf(chip->name, sizeof(chip->name), i ? "chip%u.%u" : "chip%u",
			 chip_select, i);
		chip->chip_select = chip_select;
		chip->first_input = i * part->channels;
		if (i && !wiring->external_clock && part->model != &afe_sim_ad79024)
			chip->clock_master = board->selected_by[chip_select];
		wiring->drdy = AFE_SIM_NOT_WIRED;
		wiring->clksel = AFE_SIM_NOT_WIRED;
		*link = chip;
		link = &chip->next;
	}

	return 0;
}

static int afe_sim_power_up(struct afe_sim_board *board)
{
	struct afe_sim_chip *chip, *master;
	unsigned long flags;

	raw_spin_lock_irqsave(&board->lock, flags);
	list_for_each_entry(chip, &board->chips, node)
		list_for_each_entry(master, &board->chips, node)
			if (!master->first_input && master->fwnode != chip->fwnode &&
			    master->fwnode == chip->wiring.clock &&
			    master->fwnode == master->wiring.clock)
				chip->clock_master = master;

	list_for_each_entry(chip, &board->chips, node)
		afe_sim_update_power(chip, ktime_get_raw_ns());
	raw_spin_unlock_irqrestore(&board->lock, flags);

	return 0;
}

static int afe_sim_nth_line(struct fwnode_handle *node, const char *property, unsigned int n)
{
	struct fwnode_reference_args gpio;
	u32 line, cs;

	if (fwnode_property_get_reference_args(node, property, "#gpio-cells", 0, n, &gpio))
		return AFE_SIM_NOT_WIRED;

	line = gpio.args[0];
	if (!fwnode_property_read_u32(gpio.fwnode, "reg", &cs))
		line = AFE_SIM_CHIP_LINE(cs, line);

	fwnode_handle_put(gpio.fwnode);
	return line;
}

static int afe_sim_gpio_line(struct fwnode_handle *node, const char *property)
{
	return afe_sim_nth_line(node, property, 0);
}

static int afe_sim_irq_line(struct fwnode_handle *node)
{
	u32 line;

	if (fwnode_property_read_u32(node, "interrupts", &line) || line >= AFE_SIM_LINES)
		return AFE_SIM_NOT_WIRED;

	return line;
}

/* A number from the node that @link points to, or @fallback */
static u32 afe_sim_linked_u32(struct fwnode_handle *node, const char *link, const char *property,
			      u32 fallback)
{
	struct fwnode_handle *target = fwnode_find_reference(node, link, 0);

	if (IS_ERR(target))
		return fallback;

	fwnode_property_read_u32(target, property, &fallback);
	fwnode_handle_put(target);
	return fallback;
}

static void afe_sim_read_supply(struct fwnode_handle *node, const char *supply, int *uv)
{
	*uv = afe_sim_linked_u32(node, supply, "regulator-min-microvolt", *uv);
}

static bool afe_sim_uses_own_supply(struct afe_sim_board *board, struct fwnode_handle *node)
{
	struct fwnode_handle *own = device_get_named_child_node(board->dev, "avdd");
	struct fwnode_handle *used = fwnode_find_reference(node, "avdd-supply", 0);
	bool same = own == used;

	fwnode_handle_put(own);
	fwnode_handle_put(used);
	return same;
}

/* The node that @link points to, or @node itself; an applied tree keeps it alive. */
static struct fwnode_handle *afe_sim_linked_or_own(struct fwnode_handle *node, const char *link)
{
	struct fwnode_handle *target = fwnode_find_reference(node, link, 0);

	fwnode_handle_put(target);
	return IS_ERR(target) ? node : target;
}

static int afe_sim_wire_node(struct afe_sim_board *board, struct fwnode_handle *bus,
			     struct fwnode_handle *node)
{
	struct afe_sim_wiring wiring = {
		.cs = afe_sim_gpio_line(node, "rfs-gpios"),
		.drdy = afe_sim_irq_line(node),
		.reset = afe_sim_gpio_line(node, "reset-gpios"),
		.powerdown = afe_sim_gpio_line(node, "powerdown-gpios"),
		.start = afe_sim_gpio_line(afe_sim_linked_or_own(node, "ti,sync-leader"),
					   "start-gpios"),
		.clksel = afe_sim_gpio_line(node, "clksel-gpios"),
		.tfs = afe_sim_gpio_line(node, "tfs-gpios"),
		.cascin = afe_sim_gpio_line(node, "cascin-gpios"),
		.start_tied_high = fwnode_property_present(node, "ti,start-tied-high"),
		.switched_supply = afe_sim_uses_own_supply(board, node),
		.external_clock = fwnode_property_present(node, "clocks"),
		.clock_hz = afe_sim_linked_u32(node, "clocks", "clock-frequency", 0),
		.clock = afe_sim_linked_or_own(node, "clocks"),
	};
	u32 chip_select, length = 1;
	struct afe_sim_chip *chip;
	const char *name;
	int ret;

	if (fwnode_property_read_u32(node, "reg", &chip_select) ||
	    (fwnode_property_read_string(node, "afe-sim,part", &name) &&
	     fwnode_property_read_string(node, "compatible", &name)))
		return dev_err_probe(board->dev, -EINVAL, "%pfw needs reg and compatible\n", node);

	/* The board's own host has no use for cs-gpios. */
	if (wiring.cs == AFE_SIM_NOT_WIRED && fwnode_property_present(bus, "compatible"))
		wiring.cs = afe_sim_nth_line(bus, "cs-gpios", chip_select);

	if (strchr(name, ','))
		name = strchr(name, ',') + 1;

	if (fwnode_property_read_u32(node, "afe-sim,chain-length", &length))
		fwnode_property_read_u32(node, "#daisy-chained-devices", &length);

	ret = afe_sim_fit_chain(board, chip_select, name, length, &wiring);
	if (ret)
		return ret;

	for (chip = board->selected_by[chip_select]; chip; chip = chip->next) {
		chip->fwnode = node;
		afe_sim_read_supply(node, "avdd-supply", &chip->knobs.avdd_uv);
		afe_sim_read_supply(node, "dvdd-supply", &chip->knobs.dvdd_uv);
		afe_sim_read_supply(node, "vref-supply", &chip->knobs.vref_uv);
		afe_sim_read_supply(node, "biasref-supply", &chip->knobs.biasref_uv);
	}

	return 0;
}

int afe_sim_wire_from_firmware(struct afe_sim_board *board)
{
	struct fwnode_handle *bus = device_get_named_child_node(board->dev, "spi");
	struct fwnode_handle *node;
	int ret = 0;

	if (!bus)
		return dev_err_probe(board->dev, -EINVAL, "no \"spi\" child node\n");

	fwnode_for_each_available_child_node(bus, node) {
		ret = afe_sim_wire_node(board, bus, node);
		if (ret) {
			fwnode_handle_put(node);
			break;
		}
	}

	fwnode_handle_put(bus);
	if (ret)
		return ret;

	return afe_sim_power_up(board);
}

int afe_sim_wire_from_config(struct afe_sim_board *board, const struct afe_sim_config *config)
{
	struct afe_sim_wiring wiring = {
		.cs = AFE_SIM_NOT_WIRED,
		.drdy = SIM_LINE_DRDY,
		.reset = config->reset_pin ? SIM_LINE_RESET : AFE_SIM_NOT_WIRED,
		.powerdown = config->powerdown_pin ? SIM_LINE_POWERDOWN : AFE_SIM_NOT_WIRED,
		.start = config->start == AFE_SIM_START_PIN ? SIM_LINE_START : AFE_SIM_NOT_WIRED,
		.clksel = AFE_SIM_NOT_WIRED,
		.tfs = SIM_LINE_TFS,
		.cascin = SIM_LINE_CASCIN,
		.start_tied_high = config->start == AFE_SIM_START_HIGH,
		.switched_supply = true,
	};
	int source = afe_sim_find_source(config->source);
	struct afe_sim_chip *chip;
	int ret;

	if (source < 0)
		return dev_err_probe(board->dev, source,
				     "source \"%s\" is not eeg, pattern, dc or replay\n",
				     config->source);

	ret = afe_sim_fit_chain(board, 0, config->part, config->chain, &wiring);
	if (ret)
		return ret;

	list_for_each_entry(chip, &board->chips, node) {
		chip->source = source;
		if (afe_sim_needs_reference(chip))
			chip->knobs.vref_uv = AFE_SIM_VREF_UV;
	}

	return afe_sim_power_up(board);
}

static void afe_sim_remove_lookups(void *table)
{
	gpiod_remove_lookup_table(table);
}

static int afe_sim_add_lookups(struct afe_sim_board *board, const char *consumer)
{
	const struct afe_sim_chip *chip = board->selected_by[0];
	const struct afe_sim_wiring *wiring = &chip->wiring;
	const char *bank = board->pins.gpio.label;
	const struct gpiod_lookup lines[] = {
		GPIO_LOOKUP(bank, wiring->reset, "reset",
			    chip->part->model == &afe_sim_ad79024 ? GPIO_ACTIVE_HIGH :
								    GPIO_ACTIVE_LOW),
		GPIO_LOOKUP(bank, wiring->tfs, "tfs", GPIO_ACTIVE_LOW),
		GPIO_LOOKUP(bank, wiring->cascin, "cascin", GPIO_ACTIVE_HIGH),
		GPIO_LOOKUP(bank, wiring->powerdown, "powerdown", GPIO_ACTIVE_LOW),
		GPIO_LOOKUP(bank, wiring->start, "start", GPIO_ACTIVE_HIGH),
	};
	struct gpiod_lookup_table *lookups;
	unsigned int i, count = 0;

	lookups = devm_kzalloc(board->dev, struct_size(lookups, table, ARRAY_SIZE(lines) + 1),
			       GFP_KERNEL);
	if (!lookups)
		return -ENOMEM;

	lookups->dev_id = consumer;
	for (i = 0; i < ARRAY_SIZE(lines); i++)
		if (lines[i].chip_hwnum < AFE_SIM_LINES)
			lookups->table[count++] = lines[i];

	gpiod_add_lookup_table(lookups);
	return devm_add_action_or_reset(board->dev, afe_sim_remove_lookups, lookups);
}

static void afe_sim_remove_spi_device(void *spi)
{
	spi_unregister_device(spi);
}

static const struct software_node *afe_sim_describe(struct afe_sim_board *board,
						    const struct afe_sim_config *config)
{
	struct {
		struct software_node node;
		struct property_entry properties[4];
	} *made = devm_kzalloc(board->dev, sizeof(*made), GFP_KERNEL);

	if (!made)
		return NULL;

	made->node.properties = made->properties;
	made->properties[0] = PROPERTY_ENTRY_BOOL("gpio-controller");
	made->properties[1] = PROPERTY_ENTRY_U32("#daisy-chained-devices", config->chain ?: 1);
	if (config->start == AFE_SIM_START_HIGH)
		made->properties[2] = PROPERTY_ENTRY_BOOL("ti,start-tied-high");

	return &made->node;
}

/*
 * Does for a board with no device tree what the SPI core does for one with.
 * Some kernels name a device after its software node, and @name is already in
 * the supply's table, so the device gets its node and its identity afterwards.
 */
int afe_sim_add_spi_device(struct afe_sim_board *board, const struct afe_sim_config *config,
			   const char *name)
{
	const struct software_node *node = afe_sim_describe(board, config);
	struct spi_board_info info = {
		.modalias = AFE_SIM_NAME,
		.max_speed_hz = config->sclk_hz,
		.mode = SPI_MODE_1,
	};
	struct spi_device *spi;
	int ret;

	ret = node ? afe_sim_add_lookups(board, name) : -ENOMEM;
	if (ret)
		return ret;

	info.irq = irq_create_mapping(board->pins.gpio.irq.domain, SIM_LINE_DRDY);
	if (!info.irq)
		return -ENOMEM;

	irq_set_irq_type(info.irq, IRQ_TYPE_EDGE_FALLING);

	spi = spi_new_device(board->host, &info);
	if (!spi)
		return -ENODEV;

	ret = devm_add_action_or_reset(board->dev, afe_sim_remove_spi_device, spi);
	if (ret)
		return ret;

	ret = device_add_software_node(&spi->dev, node);
	if (ret)
		return ret;

	board->plugged = spi;
	strscpy(spi->modalias, config->part, sizeof(spi->modalias));
	/* For udev, which loads the driver */
	kobject_uevent(&spi->dev.kobj, KOBJ_ADD);

	return min(device_attach(&spi->dev), 0);
}
