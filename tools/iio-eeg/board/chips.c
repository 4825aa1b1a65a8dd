// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text.h"
#include "board/chips.h"
#include "board/sysfs.h"

#define MOST_CHIPS	32
#define UDEV_NS		(5 * NS_PER_SECOND)
#define UDEV_POLL_US	20000

static const struct {
	const char *compatible;
	const char *driver;
} families[] = {
	{ "ti,ads1299", "ads1299" },
	{ "corebai,cbm24ad9", "ads1299" },
	{ "adi,ad79024", "ad79024" },
};

static struct chip chips[MOST_CHIPS + 1];

static const char *driver_for(const char *place)
{
	struct sysfs_value alias = sysfs_read(SPI_DEVICES "/%s/modalias", place);
	const char *part = strchr(alias.text, ':');

	for (size_t i = 0; part && i < ARRAY_SIZE(families); i++)
		if (text_after(part + 1, strchr(families[i].compatible, ',') + 1))
			return families[i].driver;

	return NULL;
}

static void find_bound_driver(struct chip *chip)
{
	char *link = format_text(SPI_DEVICES "/%s/driver", chip->place);
	char *folder = realpath(link, NULL);

	text_copy(chip->bound_driver, sizeof(chip->bound_driver), folder ? basename(folder) : "");
	free(folder);
	free(link);
}

static void find_chips(void)
{
	struct chip *chip = chips;
	glob_t found;

	if (glob(SPI_DEVICES "/*", 0, NULL, &found))
		return;

	for (size_t i = 0; i < found.gl_pathc && chip < chips + MOST_CHIPS; i++) {
		const char *place = basename(found.gl_pathv[i]);

		chip->our_driver = driver_for(place);
		if (!chip->our_driver)
			continue;

		text_copy(chip->place, sizeof(chip->place), place);
		find_bound_driver(chip++);
	}

	globfree(&found);
}

/* The last that our driver logged of this chip, but for the core's own "probe ... failed" */
static void find_last_words(struct chip *chip, int log)
{
	char *prefix = format_text("%s %s: ", chip->our_driver, chip->place);
	struct log_line line;

	while (kernel_log_next(log, &line)) {
		const char *text = text_after(line.text, prefix);

		if (!text || strstr(text, "failed with error"))
			continue;

		chip->last_words.seconds = line.seconds;
		text_copy(chip->last_words.text, sizeof(chip->last_words.text), text);
	}

	free(prefix);
}

/* Returns whether the driver took it. Our udev rule lets the group eeg ask for that. */
static bool probe(struct chip *chip)
{
	char *path = format_text("/sys/bus/spi/drivers/%s/bind", chip->our_driver);
	int bind = open(path, O_WRONLY | O_CLOEXEC), log = kernel_log_open(bind >= 0);

	chip->probed = bind >= 0;
	if (chip->probed) {
		chip->probe_error = write(bind, chip->place, strlen(chip->place)) < 0 ? errno : 0;
		close(bind);
	}

	if (log >= 0) {
		find_last_words(chip, log);
		close(log);
	}

	free(path);
	find_bound_driver(chip);
	return *chip->bound_driver;
}

bool chip_is_forbidden(const struct chip *chip)
{
	char *pattern = format_text(SPI_DEVICES "/%s/iio:device*", chip->place);
	bool forbidden = false;
	glob_t found;

	if (!glob(pattern, 0, NULL, &found)) {
		char *node = format_text("/dev/%s", basename(found.gl_pathv[0]));

		forbidden = access(node, R_OK) && errno == EACCES;
		free(node);
	}
	globfree(&found);
	free(pattern);

	return forbidden;
}

/* udev gives the node to the group, and then the attributes. It has that file while it works. */
static void await_permission(const struct chip *chip)
{
	int64_t deadline_ns = now_ns() + UDEV_NS;

	while ((chip_is_forbidden(chip) || !access("/run/udev/queue", F_OK)) &&
	       now_ns() < deadline_ns)
		usleep(UDEV_POLL_US);
}

void chips_probe(void)
{
	bool took_any;

	find_chips();

	/* A follower can be taken only after its leader. */
	do {
		took_any = false;
		for (struct chip *chip = chips; *chip->place; chip++) {
			if (*chip->bound_driver || !probe(chip))
				continue;

			await_permission(chip);
			took_any = true;
		}
	} while (took_any);
}

const struct chip *chips_declared(void)
{
	return chips;
}

static bool is_our_node(const char *folder)
{
	struct sysfs_value compatible = sysfs_read("%s/compatible", folder);

	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		if (sysfs_lists(&compatible, families[i].compatible))
			return true;

	return false;
}

int chips_visit_nodes(void (*visit)(const char *folder, void *data), void *data)
{
	FTS *tree = fts_open((char *[]){ DEVICE_TREE, NULL }, FTS_PHYSICAL | FTS_NOCHDIR, NULL);
	const FTSENT *node;
	int count = 0;

	if (!tree)
		return 0;

	while ((node = fts_read(tree))) {
		if (node->fts_info == FTS_D && is_our_node(node->fts_path)) {
			visit(node->fts_path, data);
			count++;
		}
	}

	fts_close(tree);
	return count;
}
