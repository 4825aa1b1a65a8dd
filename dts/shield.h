/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* For ready-made boards that take the Pi's supplies, and have the reference electrode on SRB1. */

#include "flags.h"
#include "parameters.h"

#define SHIELD_CHIP(cs)					\
	compatible = "ti,ads1299";			\
	reg = <cs>;					\
	spi-max-frequency = <2000000>;			\
	spi-cpha;					\
	avdd-supply = <&vdd_5v0_reg>;			\
	dvdd-supply = <&vdd_3v3_reg>;			\
	ti,srb1

#define DRDY(pin, pins)					\
	pinctrl-names = "default";			\
	pinctrl-0 = <pins>;				\
	interrupt-parent = <&gpio>;			\
	interrupts = <pin IRQ_TYPE_EDGE_FALLING>

#define DRDY_PIN(pin)					\
	brcm,pins = <pin>;				\
	brcm,function = <BCM2835_FSEL_GPIO_IN>;		\
	brcm,pull = <BCM2835_PUD_UP>

/* For spi0_cs_pins, which on a Pi 5 asks for a function that only CE0 and CE1 have */
#define CHIP_SELECTS(list)				\
	brcm,pins = <list>;				\
	brcm,function = <BCM2835_FSEL_GPIO_OUT>

#define SPEED		NUMBER(spi-max-frequency:0)
#define RATE		NUMBER(ti,sample-rate-hz:0)
#define GAIN		NUMBER(ti,gain:0)
#define LEAD_OFF	"ti,lead-off-sense-p:0"
