/* SPDX-License-Identifier: GPL-2.0-only */
/* Clean text in any script, for a header or a terminal that has only ASCII. */
#ifndef IIO_EEG_ASCII_H
#define IIO_EEG_ASCII_H

#include <stdbool.h>
#include <stddef.h>

/* What has no spelling becomes '_'. Returns whether all had one, and room. */
bool text_to_ascii(char *ascii, size_t size, const char *text);
/* That, but a name that would lose something ends in a hash, and so stays distinct. */
void name_to_ascii(char *ascii, size_t size, const char *name);

#endif
