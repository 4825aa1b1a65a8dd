# SPDX-License-Identifier: GPL-2.0-only
# Builds $(OUT)/iio-eeg. CC, CFLAGS, CPPFLAGS and LDFLAGS are the caller's.

OUT ?= ../../build
CFLAGS ?= -O2 -g

version := $(shell sed -n '1s/.*(\(.*\)).*/\1/p' ../../debian/changelog)
flags := -std=gnu11 -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DVERSION='"$(version)"' -pthread
libraries := -liio -lcsv -ljansson -lsamplerate -lncursesw -ltinfo -lfftw3f -ldl -lm
objects := $(patsubst %.c,$(OUT)/iio-eeg.objects/%.o,$(wildcard *.c */*.c))

$(OUT)/iio-eeg: $(objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^ $(libraries)

# The tests' own program around the same code
ifdef OTHER_MAIN
$(OUT)/$(basename $(notdir $(OTHER_MAIN))): $(OTHER_MAIN) $(filter-out %/main.o,$(objects))
	$(CC) $(flags) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(libraries)
endif

$(OUT)/iio-eeg.objects/%.o: %.c $(wildcard */*.h) ../../debian/changelog
	@mkdir -p $(@D)
	$(CC) $(flags) -Wall -Wextra $(CPPFLAGS) $(CFLAGS) -c -o $@ $<
