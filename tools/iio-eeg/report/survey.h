/* SPDX-License-Identifier: GPL-2.0-only */
/* What a board does at each rate, with all its devices streaming. No sample is kept. */
#ifndef IIO_EEG_SURVEY_H
#define IIO_EEG_SURVEY_H

#include "base/json.h"
#include "board/montage.h"

/* Adds to @trials one for @rate, or with 0 for each that is offered. */
int survey_rates(json_t *trials, struct montage *montage, double rate);
/* A table, and what to change for more. With @bus_limits, the chips have higher rates yet. */
void survey_print(FILE *out, const json_t *trials, bool bus_limits);

#endif
