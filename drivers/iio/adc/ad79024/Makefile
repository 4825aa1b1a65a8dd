# SPDX-License-Identifier: GPL-2.0-only
include $(src)/../../../compat/Makefile

obj-$(CONFIG_AD79024) += ad79024.o
ad79024-y := bus.o channels.o core.o gpio.o stream.o
