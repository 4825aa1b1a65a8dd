// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <dirent.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "board/chips.h"
#include "board/libiio.h"
#include "board/sysfs.h"
#include "report/machine.h"

#define LOG_LINES	200

static json_t *text_or_null(struct sysfs_value value)
{
	return json_text(value.bytes ? value.text : NULL);
}

static json_t *system_name(void)
{
	char line[256], *rest = line;

	if (!file_find_line("/etc/os-release", "PRETTY_NAME=\"", line, sizeof(line)))
		return json_null();

	strsep(&rest, "\"");
	return json_text(strsep(&rest, "\""));
}

json_t *machine_versions(void)
{
	struct utsname system = { };

	uname(&system);
	return json_pack("{s:s,s:o,s:o,s:i,s:o,s:o,s:o,s:o}", "iio-eeg", VERSION,
			 "ads1299", text_or_null(sysfs_read("/sys/module/ads1299/version")),
			 "ad79024", text_or_null(sysfs_read("/sys/module/ad79024/version")),
			 "libiio", LIBIIO_MAJOR, "kernel", json_text(system.release),
			 "kernel_build", json_text(system.version),
			 "architecture", json_text(system.machine), "system", system_name());
}

static bool begins_with_any(const char *text, const char *const *starts)
{
	while (*starts && !text_after(text, *starts))
		starts++;

	return *starts;
}

/* Other lines may have the board's addresses, and other filters its serial number. */
static json_t *read_config(void)
{
	static const char *const wanted[] = {
		"dtoverlay=ads1299", "dtoverlay=ad79024", "dtoverlay=pieeg", "dtoverlay=elata",
		"dtoverlay=spi", "dtparam=spi", "core_freq", "force_turbo", "[all]", "[pi", "[cm",
		NULL
	};
	FILE *config = open_pi_config();
	json_t *lines = json_array();
	char text[256];

	while (config && fgets(text, sizeof(text), config)) {
		char *line = text + strspn(text, " \t");

		line[strcspn(line, "#\r\n")] = '\0';
		if (begins_with_any(line, wanted))
			json_array_append_new(lines, json_text(line));
		else if (*line == '[')
			json_array_append_new(lines, json_text("[another filter]"));
	}
	if (config)
		fclose(config);

	return lines;
}

static bool is_strings(const struct sysfs_value *value)
{
	for (size_t i = 0; i < value->bytes; i++)
		if (value->text[i] ? iscntrl((unsigned char)value->text[i]) :
				     !i || !value->text[i - 1])
			return false;

	return !value->text[value->bytes - 1];
}

/* The tree does not say which type a property has, so this guesses, as dtc does. */
static json_t *read_property(const char *folder, const char *name)
{
	struct sysfs_value value = sysfs_read("%s/%s", folder, name);
	json_t *parts;
	uint32_t cell;

	if (!value.bytes)
		return json_true();

	parts = json_array();
	if (is_strings(&value)) {
		for (size_t at = 0; at < value.bytes; at += strlen(value.text + at) + 1)
			json_array_append_new(parts, json_text(value.text + at));
		return parts;
	}

	for (size_t at = 0; at + sizeof(cell) <= value.bytes; at += sizeof(cell)) {
		memcpy(&cell, value.text + at, sizeof(cell));
		json_array_append_new(parts, json_integer(be32toh(cell)));
	}

	return parts;
}

json_t *machine_describe(void)
{
	return json_pack("{so si so so}", "model", text_or_null(sysfs_read(DEVICE_TREE "/model")),
			 "cpus", (int)sysconf(_SC_NPROCESSORS_ONLN),
			 "governor", text_or_null(sysfs_read("/sys/devices/system/cpu/cpu0/%s",
							     "cpufreq/scaling_governor")),
			 "config", read_config());
}

/* Its properties, and an empty object for each of its children */
static json_t *read_node(const char *folder)
{
	json_t *node = json_object();
	DIR *entries = opendir(folder);

	for (const struct dirent *entry; entries && (entry = readdir(entries));)
		if (*entry->d_name != '.' && strcmp(entry->d_name, "name") != 0)
			json_object_set_new(node, entry->d_name, entry->d_type == DT_DIR ?
					    json_object() : read_property(folder, entry->d_name));
	if (entries)
		closedir(entries);

	return node;
}

static void add_node(const char *folder, void *nodes)
{
	char *parent = format_text("%s/..", folder);
	json_t *node = read_node(folder), *value;
	const char *name;

	json_object_foreach(node, name, value) {
		char *path = format_text("%s/%s", folder, name);

		if (json_is_object(value))
			json_object_update_new(value, read_node(path));
		free(path);
	}

	json_array_append_new(nodes, json_pack("{so so so}", "path",
					       json_text(folder + strlen(DEVICE_TREE)),
					       "node", node, "bus", read_node(parent)));
	free(parent);
}

json_t *machine_device_tree(void)
{
	json_t *nodes = json_array();

	chips_visit_nodes(add_node, nodes);
	return nodes;
}

json_t *machine_log(void)
{
	static const char *const ours[] = { "ads1299", "ad79024", "iio_drdy", "spi", NULL };
	int log = kernel_log_open(false);
	struct log_line line;
	json_t *lines;

	if (log < 0)
		return NULL;

	lines = json_array();
	while (kernel_log_next(log, &line)) {
		if (!begins_with_any(line.text, ours))
			continue;

		/* The first are of the probe, and the last of whatever is wrong now. */
		if (json_array_size(lines) == LOG_LINES)
			json_array_remove(lines, LOG_LINES / 4);
		json_array_append_new(lines, json_sprintf("[%.6f] %s", line.seconds, line.text));
	}

	close(log);
	return lines;
}
