/* SPDX-License-Identifier: GPL-2.0-only */
/* Makes what users type harmless, for each place that it ends up in. */
#ifndef IIO_EEG_TEXT_H
#define IIO_EEG_TEXT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define TEXT_HASH_START	2166136261

bool text_is_utf8(const char *text);
void text_clean(char *text);
void text_copy(char *copy, size_t size, const char *text);
void text_copy_trimmed(char *copy, size_t size, const char *text);
size_t text_characters(const char *text);
size_t text_fitting(const char *text, size_t bytes);
bool text_starts_like_formula(const char *text);
void text_put_csv(FILE *out, const char *text);
void text_put_json(FILE *out, const char *text);
const char *text_after(const char *text, const char *start);
uint32_t text_hash(uint32_t hash, const char *text);
bool text_has_extension(const char *path, const char *extension);
bool text_to_number(const char *text, double *number);
int text_of_number(char *text, size_t size, double number, bool single);
bool text_is_same_value(const char *a, const char *b);

#endif
