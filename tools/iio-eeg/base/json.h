/* SPDX-License-Identifier: GPL-2.0-only */
/* Values for Jansson, which refuses text that is not UTF-8 and numbers that are not finite. */
#ifndef IIO_EEG_JSON_H
#define IIO_EEG_JSON_H

#include <jansson.h>

/* Made clean; null for NULL */
json_t *json_text(const char *text);
/* An integer if it is whole, and null if it is no number */
json_t *json_figure(double number);
/* To standard output. It takes @value over. */
void json_print(json_t *value, int digits);

#endif
