// SPDX-License-Identifier: GPL-2.0-only
/* Up to the Pi 4, SCLK falls with the core clock when the Pi is idle, unknown to the kernel. */

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "board/diagnose.h"
#include "board/sysfs.h"

/* The driver's bus budget: nine clocks a byte, in three quarters of a period */
#define SCLKS_PER_BYTE	9
#define BUS_SHARE	0.75
#define WORD_BYTES	3

static const struct model {
	const char *compatible;
	/* config.txt's filter for it */
	const char *section;
	int idle_mhz;
	int busy_mhz;
} models[] = {
	{ "raspberrypi,model-zero-2", "[pi02]", 250, 400 },
	{ "raspberrypi,model-zero", "[pi0]", 250, 400 },
	{ "brcm,bcm2837", "[pi3]", 250, 400 },
	{ "brcm,bcm2711", "[pi4]", 200, 500 },
};

static const struct model *find_model(void)
{
	struct sysfs_value machine = sysfs_read(DEVICE_TREE "/compatible");

	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		if (sysfs_lists(&machine, models[i].compatible))
			return &models[i];

	return NULL;
}

static bool read_setting(const char *line, const char *name, double *value)
{
	size_t length = strlen(name);

	if (strncmp(line, name, length) != 0 || line[length] != '=')
		return false;

	*value = strtod(line + length + 1, NULL);
	return true;
}

/* What part of the full clock is left when idle, by config.txt */
static double idle_share(const struct model *model)
{
	double idle_mhz = model->idle_mhz, busy_mhz = model->busy_mhz, fixed = 0, turbo = 0;
	FILE *config = open_pi_config();
	bool applies = true;
	char text[256];

	while (config && fgets(text, sizeof(text), config)) {
		const char *line = text + strspn(text, " \t");

		if (*line == '[')
			applies = !strncmp(line, "[all]", strlen("[all]")) ||
				  !strncmp(line, model->section, strlen(model->section));
		if (!applies)
			continue;

		read_setting(line, "core_freq_min", &idle_mhz);
		read_setting(line, "core_freq", &busy_mhz);
		read_setting(line, "core_freq_fixed", &fixed);
		read_setting(line, "force_turbo", &turbo);
	}
	if (config)
		fclose(config);

	return fixed || turbo || idle_mhz >= busy_mhz ? 1 : idle_mhz / busy_mhz;
}

/* A command, then a word for each input and each chip's status: one less than the counts */
static size_t read_bytes(const char *device)
{
	return 1 + WORD_BYTES * (sysfs_count("%s/scan_elements/in_voltage*_en", device) +
				 sysfs_count("%s/scan_elements/in_count*_en", device) - 1);
}

/* A recording takes every chip, so those on the device's bus are added up. */
static size_t bus_bytes(const char *device)
{
	char *pattern = format_text("%s/../../spi*/iio:device*", device);
	size_t bytes = 0;
	glob_t found;

	if (!glob(pattern, 0, NULL, &found))
		for (size_t i = 0; i < found.gl_pathc; i++)
			if (sysfs_count("%s/frames_missed", found.gl_pathv[i]))
				bytes += read_bytes(found.gl_pathv[i]);

	globfree(&found);
	free(pattern);
	return bytes;
}

/* Returns the lowest of a device's rates that the idle bus does not carry, or 0. */
static double first_rate_at_risk(const char *device, double share)
{
	struct sysfs_value rates = sysfs_read("%s/sampling_frequency_available", device);
	double sclk_hz = sysfs_sclk_hz(device), rate;
	double most = sclk_hz * share * BUS_SHARE / SCLKS_PER_BYTE / (double)bus_bytes(device);

	if (!sclk_hz)
		return 0;

	for (char *next = rates.text; (rate = strtod(next, &next));)
		if (rate > most)
			return rate;

	return 0;
}

void diagnose_core_clock(void)
{
	const struct model *model = find_model();
	double share, lowest = 0;
	glob_t devices;

	if (!model || glob("/sys/bus/spi/drivers/ads1299/spi*/iio:device*", 0, NULL, &devices))
		return;

	share = idle_share(model);
	for (size_t i = 0; share < 1 && i < devices.gl_pathc; i++) {
		double rate = first_rate_at_risk(devices.gl_pathv[i], share);

		if (rate && (!lowest || rate < lowest))
			lowest = rate;
	}
	globfree(&devices);

	if (lowest)
		tell("the idle core clock cuts SCLK to %.0f %%: too slow for %g SPS or more.\n"
		     "For those rates, add core_freq_fixed=1 to config.txt and reboot",
		     100 * share, lowest);
}
