/* SPDX-License-Identifier: GPL-2.0-only */
/* A table as a spreadsheet saves it or a person types it: any separator, and a title above. */
#ifndef IIO_EEG_TABLE_H
#define IIO_EEG_TABLE_H

#include "base/macros.h"

#define TABLE_MOST_COLUMNS	9

struct table_row {
	const char *path;
	int line;
	/* In the order of the reader's columns: trimmed, and NULL for one that the table lacks */
	const char *cells[TABLE_MOST_COLUMNS];
};

struct table_columns {
	/* Ends with NULL. A header must have one of the first @keys. */
	const char *const *names;
	int keys;
	/* Those from this one on may come twice, and the first is taken. */
	int unique;
};

/* Calls @take for each row below the header that is neither blank nor a comment. */
int table_read(const char *path, const struct table_columns *columns,
	       int (*take)(const struct table_row *row, void *data), void *data);
/* Says what is wrong, and where; returns -1. */
__printf(2, 3) int table_fail(const struct table_row *row, const char *format, ...);

#endif
