/* SPDX-License-Identifier: GPL-2.0-only */
/* EEG devices, through their documented attributes. */
#ifndef IIO_EEG_DEVICE_H
#define IIO_EEG_DEVICE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define MAX_DEVICES	8
#define MAX_INPUTS	128
#define MAX_CHIPS	16
#define VALUE_BYTES	256
#define NAME_BYTES	64

/* Long enough for the driver to restart a chip; iiod waits for half of the second. */
#define LOCAL_TIMEOUT_MS	2000
#define REMOTE_TIMEOUT_MS	5000

/* Where an attribute belongs, other than to an input */
#define WHOLE_DEVICE	(-1)
#define TEMPERATURE	(-2)
#define AVDD		200
#define DVDD		201

/* The status word */
#define STATUS_GPIOS		0xfU
#define STATUS_N_OFF(channel)	(1U << (4 + (channel)))
#define STATUS_P_OFF(channel)	(1U << (12 + (channel)))
#define STATUS_ELECTRODES	0xffff0U
#define STATUS_RESTARTED	0x1000000U
#define STATUS_UNSETTLED	0x2000000U
#define STATUS_REPAIRED		0x4000000U
#define STATUS_UNCERTAIN	0x8000000U
#define STATUS_FLAGS		0xff000000U

struct device {
	char id[NAME_BYTES];
	char name[NAME_BYTES];
	/* From the device tree, or else the ID */
	char label[VALUE_BYTES];
	/* Bus and chip select, such as spi0.1; the ID where that is unknown */
	char place[NAME_BYTES];
	int inputs;
	int chips;
	int code_bits;
	/* The board's */
	const char *uri;
	/* NULL while the board is out of reach */
	struct iio_device *iio;
	struct libiio_stream *stream;
	const char *next_scan;
	const char *scans_end;
	int scan_bytes;
	int scan_codes;
};

struct board {
	struct iio_context *context;
	/* NULL on the board itself */
	char *uri;
	struct device devices[MAX_DEVICES];
	/* Those that were chosen come first. */
	int count;
	int total;
	/* It is connected to no longer. */
	bool broken;
	struct link *link;
};

/* Points into the buffer, until the next scan is taken */
struct scan {
	const int32_t *codes;
	const uint32_t *status;
	uint32_t frame;
	int64_t time_ns;
};

int board_open(struct board *board, const char *uri, const char *wanted);
/* Returns minus an errno, and says nothing. Every stream is stopped. */
int board_reconnect(struct board *board);
void board_close(struct board *board);
/* The name of the board's computer, which is the same from there and through a tunnel */
void board_find_host(const struct board *board, char *host, size_t size);

int device_describe(struct device *device, struct iio_device *iio, const char *uri);
bool device_exists(const struct device *device);
bool devices_are_synchronised(const struct device *a, const struct device *b);
bool device_has(const struct device *device, int where, const char *attribute);
const char *device_attribute(const struct device *device, int where, unsigned int index);
int device_try_get(const struct device *device, int where, const char *attribute, char *value);
int device_try_set(const struct device *device, int where, const char *attribute,
		   const char *value);
int device_get(const struct device *device, int where, const char *attribute, char *value);
int device_get_number(const struct device *device, int where, const char *attribute,
		      double *number);
bool device_is(const struct device *device, int where, const char *attribute, const char *value);
bool device_offers(const struct device *device, const char *attribute, const char *value);
int device_find_offered(const struct device *device, int where, const char *attribute,
			double at_most, char *value);

/* These two return minus an errno, and say nothing. */
int device_start(struct device *device, const bool *inputs, double rate, int64_t block_ns);
int device_refill(struct device *device);
void device_stop(struct device *device, bool broken);

/* A sinc³ filter gives the signal as it was one and a half periods before. */
static inline int64_t filter_delay_ns(double rate)
{
	return (int64_t)(1.5e9 / rate);
}

static inline bool device_has_scan(const struct device *device)
{
	return device->next_scan != device->scans_end;
}

static inline int64_t time_before(const char *scan_end)
{
	int64_t time_ns;

	memcpy(&time_ns, scan_end - sizeof(time_ns), sizeof(time_ns));
	return time_ns;
}

/* The elements lie in the order of the manual's table, as 32-bit words and then the time. */
static inline void device_take_scan(struct device *device, struct scan *scan)
{
	scan->codes = (const int32_t *)device->next_scan;
	scan->frame = scan->codes[device->scan_codes];
	scan->status = (const uint32_t *)&scan->codes[device->scan_codes + 1];
	device->next_scan += device->scan_bytes;
	scan->time_ns = time_before(device->next_scan);
}

/* Of the last scan that has arrived */
static inline int64_t device_newest_time_ns(const struct device *device)
{
	return time_before(device->scans_end);
}

#endif
