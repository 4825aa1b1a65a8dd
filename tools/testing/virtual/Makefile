# SPDX-License-Identifier: GPL-2.0-only
# Builds iio-drdy's own files for the host. TOP may name another checkout.

TOP ?= ../../..
OUT ?= ../../../build/virtual
CFLAGS ?= -O2 -g -flto=auto

drdy := $(TOP)/drivers/iio/common/drdy
driver := $(wildcard $(drdy)/*.c $(drdy)/*/*.c)
headers := $(wildcard *.h shim/*.h $(drdy)/*.h $(drdy)/*/*.h) $(TOP)/include/linux/iio/common/drdy.h
objects := $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c)) $(driver:$(drdy)/%.c=$(OUT)/drdy/%.o)

# The shim has all that the kernel's headers would bring, so those are empty files.
includes := $(shell sed -n 's/^\#include <\(linux.*\|trace.*\)>/\1/p' $(driver) $(headers))
empties := $(addprefix $(OUT)/include/,$(filter-out %/drdy.h,$(sort $(includes))))

# A fortified siglongjmp() refuses to go to another stack.
flags := -std=gnu11 -Wall -Werror -fno-strict-aliasing -fwrapv -ffp-contract=off -U_FORTIFY_SOURCE \
	 -I$(TOP)/include -I$(OUT)/include -include shim/devices.h

$(OUT)/virtual: $(objects)
	$(CC) $(CFLAGS) -o $@ $^ -ljansson -lm

$(OUT)/%.o: %.c $(headers) | $(empties)
	$(CC) $(flags) $(CFLAGS) -c -o $@ $<

$(OUT)/drdy/%.o: $(drdy)/%.c $(headers) | $(empties)
	@mkdir -p $(@D)
	$(CC) $(flags) $(CFLAGS) -c -o $@ $<

$(empties):
	@mkdir -p $(@D)
	@touch $@

.PHONY: flags
flags: | $(empties)
	@echo $(flags)
