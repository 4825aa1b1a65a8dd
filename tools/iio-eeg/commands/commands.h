/* SPDX-License-Identifier: GPL-2.0-only */
/* Each returns 0, or -1 having said why. */
#ifndef IIO_EEG_COMMANDS_H
#define IIO_EEG_COMMANDS_H

#include "board/device.h"
#include "commands/options.h"

/* With no @board, it replays a file. */
int command_acquire(struct board *board, const struct options *options);
int command_check(struct board *board, const struct options *options);
int command_impedance(struct board *board, const struct options *options);
int command_info(struct board *board, const struct options *options);
int command_repair(const struct options *options);
/* It opens the board itself, as it has a use for none too. */
int command_report(const struct options *options);

#endif
