/* SPDX-License-Identifier: GPL-2.0-only */
/* The date and time of a sample. A replay's never depend on this machine's time zone. */
#ifndef IIO_EEG_WALL_CLOCK_H
#define IIO_EEG_WALL_CLOCK_H

#include "pipeline/description.h"

/* Nanoseconds since 1970, on the clock that the description names */
int64_t wall_clock_at(const struct description *description, int64_t time_ns);
/* Fills in the time of day where it was recorded, and returns the nanoseconds past that second. */
long wall_clock_local(const struct description *description, int64_t wall_ns, struct tm *local);
/* In ISO 8601, with a Z if it is UTC; NULL if it is unknown */
char *wall_clock_print(const struct description *description, int64_t wall_ns);
enum wall_clock wall_clock_parse(const char *text, int64_t *wall_ns);

#endif
