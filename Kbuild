# SPDX-License-Identifier: GPL-2.0-only
# The out-of-tree build. Inside a kernel tree, Kconfig makes these choices.

export CONFIG_IIO_DRDY := m
export CONFIG_ADS1299 := m
export CONFIG_SPI_AFE_SIM := m

subdir-ccflags-y += -include $(src)/drivers/compat/compat.h -idirafter $(src)/drivers/compat/fallback
subdir-ccflags-y += $(shell $(CONFIG_SHELL) $(src)/drivers/compat/probe $(srctree))

obj-m += drivers/iio/common/drdy/
obj-m += drivers/iio/adc/ads1299/
obj-m += drivers/spi/afe-sim/

ifdef ADS1299_TESTS
obj-$(if $(CONFIG_KUNIT),m) += kunit/
obj-$(if $(CONFIG_OF_OVERLAY),m) += tools/testing/overlay/
endif
