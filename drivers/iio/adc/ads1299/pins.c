// SPDX-License-Identifier: GPL-2.0-only
/* The host's GPIOs on RESET, PWDN, START and CLKSEL. Several chips may share the first two. */

#include <linux/gpio/consumer.h>
#include <linux/of.h>
#include <linux/slab.h>

#include "ads1299.h"

/* A line that is held released for all its chips, as a pulse for one would hit the rest */
struct ads1299_shared_pin {
	struct list_head node;
	struct of_phandle_args line;
	struct gpio_desc *gpio;
	unsigned int users;
};

static LIST_HEAD(ads1299_shared_pins);
/* Protects that list, and the users of its pins */
static DEFINE_MUTEX(ads1299_shared_pins_lock);

/* An applied tree keeps the GPIO controller's node alive. */
static bool ads1299_find_line(const struct device_node *node, const char *property,
			      struct of_phandle_args *line)
{
	if (of_parse_phandle_with_args(node, property, "#gpio-cells", 0, line))
		return false;

	of_node_put(line->np);
	return true;
}

static bool ads1299_same_line(const struct of_phandle_args *a, const struct of_phandle_args *b)
{
	return a->np == b->np && !memcmp(a->args, b->args, a->args_count * sizeof(*a->args));
}

/* Fills in @line if the pin is wired. */
static bool ads1299_pin_is_shared(struct device *dev, const char *property,
				  struct of_phandle_args *line)
{
	struct of_phandle_args other;
	struct device_node *node;

	if (!ads1299_find_line(dev->of_node, property, line))
		return false;

	for_each_matching_node(node, ads1299_of_match)
		if (node != dev->of_node && of_device_is_available(node) &&
		    ads1299_find_line(node, property, &other) && ads1299_same_line(line, &other))
			break;

	of_node_put(node);
	return node;
}

static void ads1299_drop_shared_pin(void *data)
{
	struct ads1299_shared_pin *pin = data;

	guard(mutex)(&ads1299_shared_pins_lock);

	if (--pin->users)
		return;

	gpiod_put(pin->gpio);
	list_del(&pin->node);
	kfree(pin);
}

static struct ads1299_shared_pin *ads1299_hold_shared_pin(struct device *dev, const char *name,
							  const struct of_phandle_args *line)
{
	struct ads1299_shared_pin *pin;
	struct gpio_desc *gpio;

	guard(mutex)(&ads1299_shared_pins_lock);

	list_for_each_entry(pin, &ads1299_shared_pins, node) {
		if (ads1299_same_line(&pin->line, line)) {
			pin->users++;
			return pin;
		}
	}

	gpio = gpiod_get(dev, name, GPIOD_OUT_LOW);
	if (IS_ERR(gpio))
		return ERR_CAST(gpio);

	pin = kzalloc(sizeof(*pin), GFP_KERNEL);
	if (!pin) {
		gpiod_put(gpio);
		return ERR_PTR(-ENOMEM);
	}

	pin->line = *line;
	pin->gpio = gpio;
	pin->users = 1;
	list_add(&pin->node, &ads1299_shared_pins);

	return pin;
}

/*
 * Returns NULL for a pin that is not wired, or is only held: commands then do its job.
 * One on another of these chips is held too, as driving it takes a group's lock.
 */
static struct gpio_desc *ads1299_get_pin(struct device *dev, const char *name,
					 const char *property)
{
	struct of_phandle_args line = { };
	struct ads1299_shared_pin *pin;

	if (!ads1299_pin_is_shared(dev, property, &line) &&
	    !of_match_node(ads1299_of_match, line.np))
		return devm_gpiod_get_optional(dev, name, GPIOD_OUT_LOW);

	pin = ads1299_hold_shared_pin(dev, name, &line);
	if (IS_ERR(pin))
		return ERR_CAST(pin);

	return ERR_PTR(devm_add_action_or_reset(dev, ads1299_drop_shared_pin, pin));
}

/* Call with the supplies on: no input may be high before (SBAS499A, "Power-Up Sequencing"). */
int ads1299_get_pins(struct ads1299 *st)
{
	struct device *dev = &st->spi->dev;
	struct of_phandle_args line;
	struct gpio_desc *clksel;

	clksel = devm_gpiod_get_optional(dev, "clksel", device_property_present(dev, "clocks") ?
					 GPIOD_OUT_LOW : GPIOD_OUT_HIGH);
	if (IS_ERR(clksel))
		return dev_err_probe(dev, PTR_ERR(clksel), "cannot use clksel-gpios\n");

	st->powerdown_gpio = ads1299_get_pin(dev, "powerdown", "powerdown-gpios");
	if (IS_ERR(st->powerdown_gpio))
		return dev_err_probe(dev, PTR_ERR(st->powerdown_gpio),
				     "cannot use powerdown-gpios\n");

	st->reset_gpio = ads1299_get_pin(dev, "reset", "reset-gpios");
	if (IS_ERR(st->reset_gpio))
		return dev_err_probe(dev, PTR_ERR(st->reset_gpio), "cannot use reset-gpios\n");

	st->start_gpio = devm_gpiod_get_optional(dev, "start", GPIOD_OUT_LOW);
	if (IS_ERR(st->start_gpio))
		return dev_err_probe(dev, PTR_ERR(st->start_gpio), "cannot use start-gpios%s\n",
				     ads1299_pin_is_shared(dev, "start-gpios", &line) ?
				     ": chips that share START need ti,sync-leader" : "");

	if (!(st->family->features & ADS1299_HAS_SHARED_RESET_PIN))
		return 0;

	if (st->powerdown_gpio && st->reset_gpio)
		return dev_err_probe(dev, -EINVAL,
				     "reset-gpios and powerdown-gpios are one pin on this part\n");

	/* No sheet says how long a pulse stays a reset, so resets go by command. */
	if (st->reset_gpio)
		swap(st->reset_gpio, st->powerdown_gpio);

	return 0;
}
