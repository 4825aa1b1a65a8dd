# SPDX-License-Identifier: GPL-2.0-only
include $(src)/../drivers/compat/Makefile

obj-m += ads1299-decode-test.o ads1299-driver-test.o afe-sim-test.o
obj-m += ad79024-words-test.o
