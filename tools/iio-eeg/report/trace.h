/* SPDX-License-Identifier: GPL-2.0-only */
/* The driver's tracepoints, in a buffer of our own. */
#ifndef IIO_EEG_TRACE_H
#define IIO_EEG_TRACE_H

#include "base/json.h"
#include "board/device.h"

/* So many periods are kept. */
#define TRACE_PERIODS	1024

/* Returns NULL, or why there can be no trace. The rest then do nothing. */
const char *trace_open(void);
/* On forgets what was traced before. */
void trace_switch(bool on);
/* Adds "trace", "latency_ns" and "read_ns", of what began at that raw time. */
void trace_add(json_t *result, const struct device *device, int64_t since_ns, double period_ns);
void trace_close(void);

#endif
