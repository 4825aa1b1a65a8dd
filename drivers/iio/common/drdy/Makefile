# SPDX-License-Identifier: GPL-2.0-only
include $(src)/../../../compat/Makefile

obj-$(CONFIG_IIO_DRDY) += iio-drdy.o
iio-drdy-y := attributes.o bus.o device.o fitness.o inspection.o reader.o reads.o scan.o steering.o
iio-drdy-y += stream.o
iio-drdy-y += core/edges.o core/envelope.o core/evidence.o core/sample-clock.o core/schedule.o
iio-drdy-y += core/states.o

# For trace.h
CFLAGS_device.o := -I$(src)
