/* SPDX-License-Identifier: GPL-2.0-only */
/* A source of markers. Each has a thread, which does nothing but wait for them and stamp them. */
#ifndef IIO_EEG_LISTENER_H
#define IIO_EEG_LISTENER_H

#include <pthread.h>

#include "markers/origin.h"
#include "pipeline/markers.h"

#define MAX_COMPLAINTS	16

/**
 * struct listener - the start of each source's own state
 * @receive: takes what there is, when @fd can be read; with no @fd, it waits a short
 *	     while itself. Returns false if no more will come.
 * @close: frees what the source has beside @fd and itself; may be NULL
 */
struct listener {
	bool (*receive)(struct listener *listener);
	void (*close)(struct listener *listener);
	const char *name;
	int fd;

	/* The rest is listener.c's. */
	struct listener *next;
	struct markers *markers;
	pthread_t thread;
	int stop_fd;
	int64_t paid_until_ns;
	struct complaint {
		const char *what;
		int64_t quiet_until_ns;
	} complaints[MAX_COMPLAINTS];
	long long refused;
	bool flooded;
};

/* For the sources. @data may be anything at all. */
void listener_mark(struct listener *listener, int64_t time_ns, const char *data, size_t bytes);
/* For markers that the kernel had no room for */
void listener_refuse(struct listener *listener, uint32_t count);
/* @what is a constant, and is not said again for a while. */
void listener_complain(struct listener *listener, const char *what);

/* Each returns NULL if it fails, having said why. */
struct listener *listen_to_lines(int fd);
struct listener *listen_to_udp(const struct origin *origin);
struct listener *listen_to_lsl(const struct origin *origin);
struct listener *listen_to_gpio(const struct origin *origin);

bool datagram_to_number(const char *data, size_t bytes, char *text, size_t size);

/* Adds to the list at @all, and takes @listener over. That may be NULL, from a failure. */
int listener_start(struct listener **all, struct listener *listener, struct markers *markers);
void listeners_stop(struct listener *all);

#endif
