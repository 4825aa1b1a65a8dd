# SPDX-License-Identifier: GPL-2.0-only
include $(src)/../../../drivers/compat/Makefile

obj-$(if $(CONFIG_OF_OVERLAY),m) += test-overlay.o
obj-$(if $(CONFIG_ARM64),m) += take-turns.o
obj-m += test-power.o
