/* SPDX-License-Identifier: GPL-2.0-only */
/* One recording as a series of files, which join with no sample lost or doubled. */
#ifndef IIO_EEG_SPLIT_H
#define IIO_EEG_SPLIT_H

#include "sinks/sinks.h"

/* Where the files come from. @next opens one that starts at this time since 1970. */
struct series {
	struct sink *(*next)(struct series *series, int64_t start_ns);
	void (*free)(struct series *series);
};

/* Has SIGUSR1 ask for a new file, where it would end the process. */
void split_catch_signal(void);
/* Takes @series over, and fails if it is NULL. With no --split, there is just one file. */
struct sink *split_open(const struct acquisition *acquisition, struct series *series);

/* Files named by the strftime fields in @pattern, or numbered if it has none */
struct series *named_series(const struct acquisition *acquisition, const char *pattern,
			    struct sink *(*open)(const struct acquisition *, const char *));

#endif
