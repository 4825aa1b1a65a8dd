# SPDX-License-Identifier: GPL-2.0-only
include $(src)/../../../compat/Makefile

obj-$(CONFIG_IIO_DRDY) += iio-drdy.o
iio-drdy-y := device.o ledger.o reader.o sample-clock.o scan.o
