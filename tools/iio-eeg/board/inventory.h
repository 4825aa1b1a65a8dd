/* SPDX-License-Identifier: GPL-2.0-only */
/* All that a device shows of itself, read without disturbing a stream. */
#ifndef IIO_EEG_INVENTORY_H
#define IIO_EEG_INVENTORY_H

#include "base/json.h"
#include "board/device.h"

bool inventory_shows(const char *attribute);
json_t *inventory_describe(const struct device *device);
/* Adds "registers", in the order of their addresses. Returns NULL, or why it cannot. */
const char *inventory_add_registers(json_t *description, const struct device *device);

#endif
