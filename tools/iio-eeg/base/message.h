/* SPDX-License-Identifier: GPL-2.0-only */
/* Messages on standard error. Throughout the tool, a function that returns -1 has said why. */
#ifndef IIO_EEG_MESSAGE_H
#define IIO_EEG_MESSAGE_H

#include <stdbool.h>

#include "base/macros.h"

__printf(1, 2) void tell(const char *format, ...);
/* These two return -1. The second is for a fault of the command line. */
__printf(1, 2) int fail(const char *format, ...);
__printf(1, 2) int refuse(const char *format, ...);
/* What the program ends with, if it has failed */
int failure_status(void);
void hold_messages(void);
void release_messages(void);
/* From now on @keep gets each message too, unless it is NULL. */
void copy_messages(void (*keep)(const char *text));

#endif
