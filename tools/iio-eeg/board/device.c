// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/macros.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "board/device.h"
#include "board/libiio.h"

/* The kernel's buffer is what rides out a busy host. It is one allocation, of at most this. */
#define KERNEL_BUFFER_BYTES	(4 << 20)
#define KERNEL_BUFFER_SECONDS	30

static struct iio_channel *find_channel(const struct device *device, const char *type, int number)
{
	char id[32];

	snprintf(id, sizeof(id), number < 0 ? "%s" : "%s%d", type, number);
	return iio_device_find_channel(device->iio, id, false);
}

static struct iio_channel *channel_at(const struct device *device, int where)
{
	return where == TEMPERATURE ? find_channel(device, "temp", -1) :
				      find_channel(device, "voltage", where);
}

/* Returns false if the device has no such channel. */
static bool find_owner(const struct device *device, int where, struct libiio_owner *owner)
{
	if (!device->iio)
		return false;

	owner->device = device->iio;
	owner->channel = where == WHOLE_DEVICE ? NULL : channel_at(device, where);

	return where == WHOLE_DEVICE || owner->channel;
}

/* iiod 1.x sends an older client no labels, and the numbers must then do. */
static bool count_is_labelled(const struct device *device, int number, const char *label)
{
	struct libiio_owner owner = { device->iio, find_channel(device, "count", number) };
	char value[VALUE_BYTES];
	ssize_t got;

	if (!owner.channel)
		return false;

	got = libiio_read(owner, "label", value, sizeof(value));
	return got == -ENOENT || (got > 0 && !strcmp(value, label));
}

/* The name of an attribute, by number, or NULL after the last */
const char *device_attribute(const struct device *device, int where, unsigned int index)
{
	struct libiio_owner owner;

	return find_owner(device, where, &owner) ? libiio_attribute(owner, index) : NULL;
}

bool device_has(const struct device *device, int where, const char *attribute)
{
	const char *name;

	for (unsigned int i = 0; (name = device_attribute(device, where, i)); i++)
		if (!strcmp(name, attribute))
			return true;

	return false;
}

/* These two return minus an errno, and say nothing. @value has VALUE_BYTES. */
int device_try_get(const struct device *device, int where, const char *attribute, char *value)
{
	struct libiio_owner owner;
	ssize_t got = -ENOENT;

	if (find_owner(device, where, &owner))
		got = libiio_read(owner, attribute, value, VALUE_BYTES);

	value[got > 0 ? strcspn(value, "\n") : 0] = '\0';
	text_clean(value);
	return (int)MIN(got, 0);
}

int device_try_set(const struct device *device, int where, const char *attribute,
		   const char *value)
{
	struct libiio_owner owner;
	ssize_t put = -ENOENT;

	if (find_owner(device, where, &owner))
		put = libiio_write(owner, attribute, value);

	return (int)MIN(put, 0);
}

int device_get(const struct device *device, int where, const char *attribute, char *value)
{
	int error = device_try_get(device, where, attribute, value);

	return error ? fail("%s: cannot read %s: %s", device->label, attribute, strerror(-error)) :
		       0;
}

int device_get_number(const struct device *device, int where, const char *attribute,
		      double *number)
{
	char value[VALUE_BYTES];

	if (device_get(device, where, attribute, value))
		return -1;

	return text_to_number(value, number) ? 0 :
	       fail("%s: %s is no number: '%s'", device->label, attribute, value);
}

bool device_is(const struct device *device, int where, const char *attribute, const char *value)
{
	char actual[VALUE_BYTES];

	return !device_try_get(device, where, attribute, actual) &&
	       text_is_same_value(actual, value);
}

bool device_offers(const struct device *device, const char *attribute, const char *value)
{
	char available[VALUE_BYTES], name[NAME_BYTES], *rest = available;

	snprintf(name, sizeof(name), "%s_available", attribute);
	device_try_get(device, WHOLE_DEVICE, name, available);
	for (const char *word; (word = strsep(&rest, " "));)
		if (text_is_same_value(word, value))
			return true;

	return false;
}

/* Fills in @value with the highest number on offer up to @at_most, or else the lowest. */
int device_find_offered(const struct device *device, int where, const char *attribute,
			double at_most, char *value)
{
	char available[VALUE_BYTES], name[NAME_BYTES], *rest = available;
	double number, best = INFINITY;

	snprintf(name, sizeof(name), "%s_available", attribute);
	if (device_get(device, where, name, available))
		return -1;

	*value = '\0';
	for (const char *word; (word = strsep(&rest, " "));) {
		if (!text_to_number(word, &number) ||
		    (*value && best <= at_most ? number < best || number > at_most : number > best))
			continue;

		best = number;
		text_copy(value, VALUE_BYTES, word);
	}

	return 0;
}

/* A remote one may yet come back. */
bool device_exists(const struct device *device)
{
	char value[VALUE_BYTES];

	return device->uri || !device_try_get(device, WHOLE_DEVICE, "frames_missed", value);
}

bool devices_are_synchronised(const struct device *a, const struct device *b)
{
	char leader[VALUE_BYTES];

	return a == b || (!device_try_get(a, WHOLE_DEVICE, "sync_leader", leader) &&
			  device_is(b, WHOLE_DEVICE, "sync_leader", leader));
}

/* A driver without spi_device still has its IIO device in the SPI device's folder. */
static void find_place(struct device *device)
{
	char *link = format_text("/sys/bus/iio/devices/%s/..", device->id);
	char *parent = device->uri ? NULL : realpath(link, NULL);
	char value[VALUE_BYTES];
	const char *place = value;

	if (device_try_get(device, WHOLE_DEVICE, "spi_device", value))
		place = parent ? basename(parent) : device->id;

	text_copy(device->place, sizeof(device->place), place);
	free(parent);
	free(link);
}

/* An EEG device is one that counts its lost frames. */
int device_describe(struct device *device, struct iio_device *iio, const char *uri)
{
	*device = (struct device){ .iio = iio, .uri = uri };
	if (!device_has(device, WHOLE_DEVICE, "frames_missed"))
		return -ENODEV;

	if (!count_is_labelled(device, 0, "frame"))
		return -EACCES;

	while (device->chips < MAX_CHIPS && count_is_labelled(device, device->chips + 1, "status"))
		device->chips++;
	while (device->inputs < MAX_INPUTS && channel_at(device, device->inputs))
		device->inputs++;
	if (!device->chips || !device->inputs)
		return -ENODEV;

	text_copy(device->id, sizeof(device->id), iio_device_get_id(iio));
	text_copy(device->label, sizeof(device->label), iio_device_get_label(iio) ?: device->id);
	text_copy(device->name, sizeof(device->name), iio_device_get_name(iio) ?: "unknown");
	find_place(device);
	device->code_bits = (int)iio_channel_get_data_format(channel_at(device, 0))->bits;
	return 0;
}

static int list_elements(struct device *device, const bool *inputs, struct iio_channel **elements)
{
	int count = 0;

	for (int i = 0; i < device->inputs; i++)
		if (inputs[i])
			elements[count++] = channel_at(device, i);
	device->scan_codes = count;

	for (int i = 0; i <= device->chips; i++)
		elements[count++] = find_channel(device, "count", i);
	elements[count++] = find_channel(device, "timestamp", -1);

	return count;
}

int device_start(struct device *device, const bool *inputs, double rate, int64_t block_ns)
{
	struct iio_channel *elements[MAX_INPUTS + MAX_CHIPS + 2];
	struct libiio_layout layout = {
		.elements = elements,
		.count = list_elements(device, inputs, elements),
		.block_scans = MAX((unsigned int)(rate * (double)block_ns / 1e9 + 0.01), 1U),
		.kept_scans = 1,
	};
	/* Words, and then the time, which is aligned */
	size_t scan_bytes = (layout.count / 2 + 1) * sizeof(int64_t);
	int ret = -ENOMEM;

	/* The kernel rounds its buffer up to a power of two. */
	while (2 * scan_bytes * layout.kept_scans <= KERNEL_BUFFER_BYTES &&
	       layout.kept_scans < KERNEL_BUFFER_SECONDS * rate)
		layout.kept_scans *= 2;

	layout.block_scans = MIN(layout.block_scans, layout.kept_scans / 4);
	for (; layout.kept_scans >= 2 * layout.block_scans; layout.kept_scans /= 2) {
		ret = libiio_start(&device->stream, device->iio, &layout);
		if (ret != -ENOMEM)
			break;
		tell("%s: memory is short; trying a smaller buffer", device->label);
	}

	device->scan_bytes = ret;
	device->next_scan = NULL;
	device->scans_end = NULL;
	return MIN(ret, 0);
}

int device_refill(struct device *device)
{
	const char *block;
	ssize_t got = libiio_next_block(device->stream, &block);

	if (got < device->scan_bytes)
		return got < 0 ? (int)got : -EPIPE;

	device->next_scan = block;
	device->scans_end = block + got - got % device->scan_bytes;
	return 0;
}

void device_stop(struct device *device, bool broken)
{
	int64_t deadline_ns = now_ns() + REMOTE_TIMEOUT_MS * NS_PER_MS;
	char raw[VALUE_BYTES];

	if (!device->stream)
		return;

	libiio_stop(device->stream, broken);
	device->stream = NULL;
	device->next_scan = NULL;
	device->scans_end = NULL;

	/* iiod answers before it has stopped the stream, and until then settings are refused. */
	while (device->uri && !broken && device_try_get(device, 0, "raw", raw) == -EBUSY &&
	       now_ns() < deadline_ns)
		usleep(10000);
}
