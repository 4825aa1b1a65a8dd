/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The annotations in a CSV's last cell. Clean text has no tab, and reads one as a
 * space. So a tab stands for a text's own space before a bar, and one at its end
 * says that it is a marker, however like one of our notes it reads.
 */
#ifndef IIO_EEG_CSV_FORMAT_H
#define IIO_EEG_CSV_FORMAT_H

#define CSV_BETWEEN_NOTES	" | "
#define CSV_ESCAPE		'\t'
/* After the seconds, in the note that follows a marker that came late */
#define CSV_EARLIER		" s earlier)"

#endif
