// SPDX-License-Identifier: GPL-2.0-only
/* The host's GPIO bank, with edge interrupts that remember one edge. */

#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/property.h>

#include "chip.h"

static struct afe_sim_pins *afe_sim_irq_pins(struct irq_data *data)
{
	return container_of(irq_data_get_irq_chip_data(data), struct afe_sim_pins, gpio);
}

static void afe_sim_deliver(struct afe_sim_pins *pins, unsigned int line)
{
	if (test_bit(line, pins->unmasked) && test_and_clear_bit(line, pins->remembered))
		generic_handle_domain_irq(pins->gpio.irq.domain, line);
}

/* Call in hard interrupt context, without the board's lock. */
void afe_sim_falling_edge(struct afe_sim_board *board, unsigned int line)
{
	if (!test_bit(line, board->pins.falling))
		return;

	set_bit(line, board->pins.remembered);
	afe_sim_deliver(&board->pins, line);
}
EXPORT_SYMBOL_GPL(afe_sim_falling_edge);

static void afe_sim_replay_edges(struct irq_work *work)
{
	struct afe_sim_pins *pins = container_of(work, struct afe_sim_pins, replay);
	unsigned int line;

	for_each_set_bit(line, pins->remembered, AFE_SIM_LINES)
		afe_sim_deliver(pins, line);
}

static void afe_sim_irq_ack(struct irq_data *data)
{
	/* afe_sim_deliver() has already cleared the edge. */
}

static void afe_sim_irq_mask(struct irq_data *data)
{
	struct afe_sim_pins *pins = afe_sim_irq_pins(data);

	clear_bit(data->hwirq, pins->unmasked);
	gpiochip_disable_irq(&pins->gpio, data->hwirq);
}

static void afe_sim_irq_unmask(struct irq_data *data)
{
	struct afe_sim_pins *pins = afe_sim_irq_pins(data);

	gpiochip_enable_irq(&pins->gpio, data->hwirq);
	set_bit(data->hwirq, pins->unmasked);
	if (test_bit(data->hwirq, pins->remembered))
		irq_work_queue(&pins->replay);
}

static int afe_sim_irq_retrigger(struct irq_data *data)
{
	struct afe_sim_pins *pins = afe_sim_irq_pins(data);

	set_bit(data->hwirq, pins->remembered);
	irq_work_queue(&pins->replay);

	return 1;
}

/* Levels never fire, and DRDY only falls. */
static int afe_sim_irq_set_type(struct irq_data *data, unsigned int type)
{
	assign_bit(data->hwirq, afe_sim_irq_pins(data)->falling, type & IRQ_TYPE_EDGE_FALLING);
	assign_bit(data->hwirq, afe_sim_irq_pins(data)->rising, type & IRQ_TYPE_EDGE_RISING);

	return 0;
}

static const struct irq_chip afe_sim_irq_chip = {
	.name = AFE_SIM_NAME,
	.irq_ack = afe_sim_irq_ack,
	.irq_mask = afe_sim_irq_mask,
	.irq_unmask = afe_sim_irq_unmask,
	.irq_retrigger = afe_sim_irq_retrigger,
	.irq_set_type = afe_sim_irq_set_type,
	.flags = IRQCHIP_IMMUTABLE | IRQCHIP_SKIP_SET_WAKE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static int afe_sim_gpio_get(struct gpio_chip *gpio, unsigned int line)
{
	struct afe_sim_board *board = gpiochip_get_data(gpio);

	return !test_bit(line, board->pins.low);
}

static void afe_sim_loop_back(struct afe_sim_pins *pins, bool low)
{
	if (low == test_bit(AFE_SIM_LOOP_IN, pins->low))
		return;

	assign_bit(AFE_SIM_LOOP_IN, pins->low, low);
	if (test_bit(AFE_SIM_LOOP_IN, low ? pins->falling : pins->rising) &&
	    test_bit(AFE_SIM_LOOP_IN, pins->unmasked)) {
		set_bit(AFE_SIM_LOOP_IN, pins->remembered);
		irq_work_queue(&pins->replay);
	}
}

static int afe_sim_gpio_set(struct gpio_chip *gpio, unsigned int line, int value)
{
	struct afe_sim_board *board = gpiochip_get_data(gpio);
	struct afe_sim_chip *chip;
	unsigned long flags;
	u64 now;

	raw_spin_lock_irqsave(&board->lock, flags);
	now = ktime_get_raw_ns();
	assign_bit(line, board->pins.low, !value);
	if (line == AFE_SIM_LOOP_OUT)
		afe_sim_loop_back(&board->pins, !value);
	afe_sim_for_each_from_afar(chip, board) {
		if (line == chip->wiring.cs)
			afe_sim_drive_cs(chip, !value, now);
		else
			chip->part->model->drive_line(chip, line, !value, now);
	}
	raw_spin_unlock_irqrestore(&board->lock, flags);

	return 0;
}

DEFINE_COMPAT_GPIO_SET(afe_sim_gpio_set);

static int afe_sim_gpio_get_direction(struct gpio_chip *gpio, unsigned int line)
{
	struct afe_sim_board *board = gpiochip_get_data(gpio);

	return test_bit(line, board->pins.output) ? GPIO_LINE_DIRECTION_OUT :
						    GPIO_LINE_DIRECTION_IN;
}

static int afe_sim_gpio_input(struct gpio_chip *gpio, unsigned int line)
{
	struct afe_sim_board *board = gpiochip_get_data(gpio);

	clear_bit(line, board->pins.output);

	return 0;
}

static int afe_sim_gpio_output(struct gpio_chip *gpio, unsigned int line, int value)
{
	struct afe_sim_board *board = gpiochip_get_data(gpio);

	set_bit(line, board->pins.output);

	return afe_sim_gpio_set(gpio, line, value);
}

static void afe_sim_put_node(void *node)
{
	fwnode_handle_put(node);
}

/* No edge may arrive once the interrupt domain is gone. */
static void afe_sim_silence(void *data)
{
	struct afe_sim_board *board = data;
	struct afe_sim_chip *chip;

	list_for_each_entry(chip, &board->chips, node) {
		hrtimer_cancel(&chip->drdy_timer);
		hrtimer_cancel(&chip->double_timer);
		hrtimer_cancel(&chip->ring_timer);
		irq_work_sync(&chip->stall);
	}
	irq_work_sync(&board->pins.replay);
}

int afe_sim_add_pins(struct afe_sim_board *board)
{
	struct gpio_chip *gpio = &board->pins.gpio;
	int ret;

	board->pins.replay = IRQ_WORK_INIT_HARD(afe_sim_replay_edges);

	gpio->fwnode = device_get_named_child_node(board->dev, "gpio");
	ret = devm_add_action_or_reset(board->dev, afe_sim_put_node, gpio->fwnode);
	if (ret)
		return ret;

	gpio->label = dev_name(board->dev);
	gpio->parent = board->dev;
	gpio->owner = THIS_MODULE;
	gpio->base = -1;
	gpio->ngpio = AFE_SIM_LINES;
	gpio->get = afe_sim_gpio_get;
	gpio->set = COMPAT_GPIO_SET(afe_sim_gpio_set);
	gpio->get_direction = afe_sim_gpio_get_direction;
	gpio->direction_input = afe_sim_gpio_input;
	gpio->direction_output = afe_sim_gpio_output;
	gpio_irq_chip_set_chip(&gpio->irq, &afe_sim_irq_chip);
	gpio->irq.handler = handle_edge_irq;
	gpio->irq.default_type = IRQ_TYPE_NONE;

	ret = devm_gpiochip_add_data(board->dev, gpio, board);
	if (ret)
		return ret;

	return devm_add_action_or_reset(board->dev, afe_sim_silence, board);
}
