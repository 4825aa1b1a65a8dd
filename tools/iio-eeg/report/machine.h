/* SPDX-License-Identifier: GPL-2.0-only */
/* This computer, with nothing that tells whose it is: no host name, user or serial number. */
#ifndef IIO_EEG_MACHINE_H
#define IIO_EEG_MACHINE_H

#include "base/json.h"

json_t *machine_versions(void);
json_t *machine_describe(void);
/* The chips' nodes, and those of their buses */
json_t *machine_device_tree(void);
/* What the drivers have logged, or NULL if that may not be read */
json_t *machine_log(void);

#endif
