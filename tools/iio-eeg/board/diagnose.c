// SPDX-License-Identifier: GPL-2.0-only
/* Each step asks what a person would look at next, and speaks only if that is the trouble. */

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/message.h"
#include "board/chips.h"
#include "board/diagnose.h"
#include "board/sysfs.h"

#define LINE_BYTES	1024

static bool lacks_module(const struct chip *chip)
{
	char *list, *file, line[LINE_BYTES];
	struct utsname system;
	bool built;

	if (sysfs_count("/sys/bus/spi/drivers/%s", chip->our_driver) || uname(&system))
		return false;

	list = format_text("/lib/modules/%s/modules.dep", system.release);
	file = format_text("%s.ko", chip->our_driver);
	built = file_find_line(list, file, line, sizeof(line));
	free(file);
	free(list);

	if (built)
		tell("%s: the module is not loaded. 'sudo modprobe %s' loads it, or says why not",
		     chip->place, chip->our_driver);
	else
		tell("%s: the module %s is not built for this kernel, %s.\n"
		     "Install its headers, and run 'sudo dkms autoinstall'",
		     chip->place, chip->our_driver, system.release);
	return true;
}

static bool is_deferred(const struct chip *chip)
{
	char *start = format_text("%s\t", chip->place), line[LINE_BYTES];
	const char *reason = "";
	bool listed;

	/* Only root can read this list. */
	listed = file_find_line("/sys/kernel/debug/devices_deferred", start, line, sizeof(line));
	free(start);
	if (listed)
		reason = strchr(line, '\t') + 1;
	else if (*sysfs_read(SPI_DEVICES "/%s/waiting_for_supplier", chip->place).text != '1')
		return false;

	tell("%s: its probe is deferred: %s", chip->place,
	     *reason ? reason : "it waits for a supply, a clock, a GPIO or its leader");
	return true;
}

static bool has_other_driver(const struct chip *chip)
{
	struct sysfs_value chosen = sysfs_read(SPI_DEVICES "/%s/driver_override", chip->place);

	if (!*chip->bound_driver || !strcmp(chip->bound_driver, chip->our_driver))
		return false;

	tell("%s: another driver is bound, %s. %s", chip->place, chip->bound_driver,
	     strcmp(chosen.text, chip->bound_driver) ?
	     "Install this project's udev rule with 'sudo make install', and reboot" :
	     "Its driver_override says so: remove whatever sets that, and reboot");
	return true;
}

static bool listed_in_group(void)
{
	const struct passwd *user = getpwuid(getuid());
	const struct group *group = getgrnam("eeg");

	for (int i = 0; user && group && group->gr_mem[i]; i++)
		if (!strcmp(group->gr_mem[i], user->pw_name))
			return true;

	return false;
}

static const char *way_to_permission(void)
{
	const struct group *group = getgrnam("eeg");

	if (group && group_member(group->gr_gid))
		return "udev has not given it to the group eeg: reboot";
	if (listed_in_group())
		return "you joined the group eeg after logging in: log in again";

	return "run 'sudo usermod -aG eeg $USER', and log in again";
}

/* For someone who may not read the log */
static const char *guess_words(int probe_error)
{
	switch (probe_error) {
	case ENODEV:
		return "no chip answers, or not each of a chain. With sudo, this tells more";
	case ETIMEDOUT:
		return NO_DRDY_ADVICE;
	default:
		return "run this with sudo to see why";
	}
}

static bool was_refused(const struct chip *chip)
{
	const char *words = chip->last_words.text;

	if (*chip->bound_driver)
		return false;

	if (chip->probed)
		tell("%s: the driver tried just now, and gave up: %s", chip->place,
		     *words ? words : guess_words(chip->probe_error));
	else if (*words)
		tell("%s: the driver gave up %.0f s after boot, which may be out of date: %s",
		     chip->place, chip->last_words.seconds, words);
	else
		tell("%s: the driver did not take it; the board may have been off", chip->place);

	/* An empty bus reads as all zeros or all ones. */
	if (strstr(words, "(ID ") && !strstr(words, "(ID 00") && !strstr(words, "(ID ff"))
		tell("Yet something answers. " BUS_ADVICE);
	else if (chip->probe_error == ENODEV)
		tell("If the board has a battery or a switch, turn it on, and run this again");

	if (!chip->probed)
		tell("To have it try again, run this with sudo. Or, %s", way_to_permission());
	return true;
}

static bool is_forbidden(const struct chip *chip)
{
	if (!chip_is_forbidden(chip))
		return false;

	tell("%s: no permission: %s", chip->place, way_to_permission());
	return true;
}

int diagnose_missing_chips(void)
{
	int missing = 0;

	for (const struct chip *chip = chips_declared(); *chip->place; chip++)
		missing += lacks_module(chip) || is_deferred(chip) || has_other_driver(chip) ||
			   was_refused(chip) || is_forbidden(chip);

	return missing;
}

static void tell_of_node(const char *folder, void *unused)
{
	(void)unused;
	tell("the overlay is loaded, but %s has no SPI device.\n%s", folder + strlen(DEVICE_TREE),
	     sysfs_count("%s/../spi-slave", folder) ?
	     "Its bus is only a target, as a Pi 5's SPI4 is: give the overlay another bus=" :
	     "Its bus is off, or its chip select is taken: see 'sudo dmesg | grep spi'");
}

static void tell_of_overlay(void)
{
	struct sysfs_value machine = sysfs_read(DEVICE_TREE "/compatible");

	if (chips_visit_nodes(tell_of_node, NULL))
		return;

	if (sysfs_lists(&machine, "raspberrypi,"))
		tell("no overlay is loaded.\n"
		     "Add a line like dtoverlay=pieeg-8 to /boot/firmware/config.txt, and reboot.\n"
		     "If it is there, see 'sudo vclog -m' and 'sudo dmesg'");
	else if (sysfs_lists(&machine, "ti,am335x-bone"))
		tell("no overlay is loaded. Add this to /boot/uEnv.txt, and reboot:\n"
		     "uboot_overlay_addr4=/lib/firmware/BB-ADS1299-00A0.dtbo");
	else
		tell("no overlay is loaded, so the driver has left nothing in dmesg.\n"
		     "To try without a board: sudo modprobe afe-sim");
}

int diagnose_no_device(void)
{
	tell("no EEG device");
	if (diagnose_missing_chips())
		return -1;

	if (*chips_declared()->place)
		return fail("the driver has the chip, but libiio cannot open it: see 'iio_info'");

	tell_of_overlay();
	return -1;
}
