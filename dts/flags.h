/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The few binding constants that the overlays use, so that they build with no kernel tree. */

#define GPIO_ACTIVE_HIGH	0
#define GPIO_ACTIVE_LOW		1
#define IRQ_TYPE_EDGE_FALLING	2

#define BCM2835_FSEL_GPIO_IN	0
#define BCM2835_FSEL_GPIO_OUT	1
#define BCM2835_PUD_UP		2

#define AM33XX_PIN_INPUT	0x28
#define AM33XX_PIN_INPUT_PULLUP	0x30
