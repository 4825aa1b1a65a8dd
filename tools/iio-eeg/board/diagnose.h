/* SPDX-License-Identifier: GPL-2.0-only */
/* Why this machine's chips cannot be used, or not at every rate. */
#ifndef IIO_EEG_DIAGNOSE_H
#define IIO_EEG_DIAGNOSE_H

#define BUS_ADVICE \
	"Data that is shifted by a bit, or flips, comes from too fast a clock\n" \
	"for the wires: lower spi-max-frequency (the overlay's speed=), shorten them, " \
	"and check spi-cpha"
#define NO_DRDY_ADVICE \
	"no DRDY: check its wire and the overlay's drdy=, START, and the clock"

/* Says why there is no device, and returns -1. */
int diagnose_no_device(void);
/* Says why, for each chip that is declared and cannot be used; returns how many. */
int diagnose_missing_chips(void);
/* Says so if a Raspberry Pi's idle clock does not carry all the rates that are offered. */
void diagnose_core_clock(void);

#endif
