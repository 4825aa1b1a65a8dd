// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <linux/iio/buffer.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "board/journal.h"
#include "board/link.h"
#include "board/settings.h"

#define NO_LOCK		(-1)
#define LOCKED_OUT	(-2)

/* One for each attribute, in the order in which they were first changed */
static struct change {
	const struct device *device;
	int where;
	const char *attribute;
	char original[VALUE_BYTES];
	char value[VALUE_BYTES];
	char in_journal[VALUE_BYTES];
} *changes;
static size_t num_changes;
static struct board *claimed;
static struct device *const *claimed_devices;
static int num_claimed;

static int open_local(const char *format, const struct device *device, int flags)
{
	char path[128];

	snprintf(path, sizeof(path), format, device->id);
	return open(path, flags | O_CLOEXEC);
}

/* Returns a descriptor that is the lock until it is closed, or the process ends however it does. */
static int take_lock(const struct device *device)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	bool taken;
	int fd;

	if (device->uri) {
		snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "iio-eeg %.30s %s",
			 device->id, device->uri);
		fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
		taken = fd >= 0 && bind(fd, (struct sockaddr *)&name, sizeof(name)) &&
			errno == EADDRINUSE;
	} else {
		fd = open_local("/sys/bus/iio/devices/%s/frames_missed", device, O_RDONLY);
		taken = fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK;
	}

	if (!taken)
		return fd < 0 ? NO_LOCK : fd;

	close(fd);
	return LOCKED_OUT;
}

/* A reader that was killed leaves its buffer on, but the device's node free. */
static bool stop_orphaned_stream(const struct device *device)
{
	int node = device->uri ? -1 : open_local("/dev/%s", device, O_RDONLY);
	int buffer = 0, enable;
	bool done;

	if (node < 0)
		return false;

	/* A reader of libiio 1.x closes the node, and keeps this descriptor alone. */
	if (ioctl(node, IIO_BUFFER_GET_FD_IOCTL, &buffer)) {
		close(node);
		return false;
	}

	enable = open_local("/sys/bus/iio/devices/%s/buffer/enable", device, O_WRONLY);
	done = enable >= 0 && write(enable, "0", 1) == 1;
	if (enable >= 0)
		close(enable);
	close(buffer);
	close(node);

	return done;
}

/* libiio would switch another reader's buffer off before it noticed that reader. */
static bool is_free(const struct device *device, int lock)
{
	char raw[VALUE_BYTES];

	return lock != LOCKED_OUT &&
	       (device_try_get(device, 0, "raw", raw) != -EBUSY || stop_orphaned_stream(device));
}

static int tidy_up(const struct device *device)
{
	int lock = take_lock(device);
	int ret = is_free(device, lock) ? journal_undo(device) : 0;

	if (lock >= 0)
		close(lock);
	return ret;
}

int claim_devices(struct board *board, struct device *const *devices, int count)
{
	claimed = board;
	claimed_devices = devices;
	num_claimed = count;

	/* A group's rate cannot be put back while any of its chips streams. */
	for (int i = 0; i < count; i++)
		if (!is_free(devices[i], take_lock(devices[i])))
			return fail("%s is in use by another program", devices[i]->label);

	for (int i = 0; i < count; i++)
		if (journal_undo(devices[i]))
			return -1;

	for (int i = 0; i < board->total; i++)
		if (journal_exists(&board->devices[i]) && tidy_up(&board->devices[i]))
			return -1;

	return 0;
}

static int explain_refusal(const struct device *device, int where, const char *attribute,
			   const char *value, int error)
{
	char available[VALUE_BYTES], name[64];

	snprintf(name, sizeof(name), "%s_available", attribute);
	if (error == -EINVAL && !device_try_get(device, where, name, available))
		return refuse("%s: %s cannot be '%s'; it takes: %s", device->label, attribute,
			      value, available);

	if (error == -EPERM && !device_try_get(device, WHOLE_DEVICE, "sync_leader", available))
		return fail("%s: %s is set on its leader, %s: name that in --device too",
			    device->label, attribute, available);

	return fail("%s: cannot set %s to '%s': %s", device->label, attribute, value,
		    strerror(-error));
}

static struct change *find_change(const struct device *device, int where, const char *attribute)
{
	for (size_t i = 0; i < num_changes; i++)
		if (changes[i].device == device && changes[i].where == where &&
		    !strcmp(changes[i].attribute, attribute))
			return &changes[i];

	return NULL;
}

static struct change *add_change(const struct device *device, int where, const char *attribute,
				 const char *original)
{
	struct change *change;

	changes = reallocate(changes, num_changes + 1, sizeof(*changes));
	change = &changes[num_changes++];
	*change = (struct change){ .device = device, .where = where, .attribute = attribute };
	text_copy(change->original, VALUE_BYTES, original);
	text_copy(change->value, VALUE_BYTES, original);

	return change;
}

static int change_one(const struct device *device, int where, const char *attribute,
		      const char *value)
{
	struct change *change = find_change(device, where, attribute);
	char now[VALUE_BYTES];
	int error;

	if (!device_has(device, where, attribute))
		return refuse("%s: the %s has no %s", device->label, device->name, attribute);

	error = device_try_get(device, where, attribute, now);
	if (error)
		return explain_refusal(device, where, attribute, value, error);

	/* Even with nothing to do now, as a board that boots again must be given this value. */
	change = change ?: add_change(device, where, attribute, now);
	if (text_is_same_value(now, value))
		return 0;

	if (!text_is_same_value(value, change->original) &&
	    !text_is_same_value(value, change->in_journal)) {
		journal_add(device, where, attribute, change->original, value);
		text_copy(change->in_journal, VALUE_BYTES, value);
	}

	/* Over a network, a write that fails may still have been made. */
	error = device_try_set(device, where, attribute, value);
	if (error != -EINVAL && error != -EBUSY && error != -EPERM && error != -EACCES)
		text_copy(change->value, VALUE_BYTES, value);

	return error ? explain_refusal(device, where, attribute, value, error) : 0;
}

/* A group's rate is its leader's, which need not come first among the chosen devices. */
static const struct device *find_owner(const struct device *device, const char *attribute)
{
	if (strcmp(attribute, "sampling_frequency") != 0)
		return device;

	for (int i = 0; i < num_claimed; i++)
		if (device_is(device, WHOLE_DEVICE, "sync_leader", claimed_devices[i]->place))
			return claimed_devices[i];

	return device;
}

/* @attribute must outlive the change. */
int change_setting(const struct device *device, int where, const char *attribute,
		   const char *value)
{
	if (where != EVERY_INPUT)
		return change_one(find_owner(device, attribute), where, attribute, value);

	for (int input = 0; input < device->inputs; input++)
		if (change_one(device, input, attribute, value))
			return -1;

	return 0;
}

/* Takes the highest number on offer up to @at_most, or else the lowest. */
int change_to_offered(const struct device *device, int where, const char *attribute,
		      double at_most)
{
	char value[VALUE_BYTES];

	if (device_find_offered(device, where == EVERY_INPUT ? 0 : where, attribute, at_most,
				value))
		return -1;

	return change_setting(device, where, attribute, value);
}

int repeat_settings(const struct device *device)
{
	int error = 0;

	for (const struct change *change = changes; !error && change < changes + num_changes;
	     change++)
		if (change->device == device &&
		    !device_is(device, change->where, change->attribute, change->value))
			error = device_try_set(device, change->where, change->attribute,
					       change->value);

	return error;
}

static bool is_current(const char *attribute)
{
	return !strcmp(attribute, "bias_drive") || !strcmp(attribute, "bias_lead_off") ||
	       strstr(attribute, "lead_off_sense");
}

/* Returns the first error. */
static int restore_device(const struct device *device, bool *currents_left)
{
	int error, first_error = 0;
	bool reachable = true;

	for (size_t i = num_changes; i--;) {
		const struct change *change = &changes[i];

		if (change->device != device || text_is_same_value(change->value, change->original))
			continue;

		error = reachable ? device_try_set(device, change->where, change->attribute,
						   change->original) : first_error;
		first_error = first_error ?: error;
		*currents_left |= error && is_current(change->attribute);

		/* Each further try would wait for its own time-out. */
		if (error && error != -EINVAL && error != -EBUSY && error != -EIO)
			reachable = false;
	}

	return first_error;
}

static bool was_changed(const struct device *device)
{
	for (size_t i = 0; i < num_changes; i++)
		if (changes[i].device == device)
			return true;

	return false;
}

int restore_settings(void)
{
	int error, link_error, ret = 0;

	if (!num_changes)
		return 0;

	link_error = link_mend(claimed);
	for (int i = claimed->total; i--;) {
		const struct device *device = &claimed->devices[i];
		bool currents_left = false;

		if (!was_changed(device))
			continue;

		error = restore_device(device, &currents_left);
		if (error)
			ret = fail("%s: cannot put its settings back: %s. The next run will try%s",
				   device->label, strerror(-(link_error ?: error)),
				   currents_left ? ". Currents may still flow" : "");
		else
			journal_clear(device);
	}

	free(changes);
	changes = NULL;
	num_changes = 0;
	return ret;
}
