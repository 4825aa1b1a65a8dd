// SPDX-License-Identifier: GPL-2.0-only
/* A datagram is three samples with no header, each a double for every row of the board. */

#include <arpa/inet.h>
#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/message.h"
#include "board/montage.h"
#include "sinks/brainflow.h"

/* Of every board that it can pass for */
#define RATE			250
#define RATE_TEXT		"250"
#define SAMPLES_PER_DATAGRAM	3
#define MOST_ROWS		32
#define COUNTER_ROW		0
#define COUNTER_WRAP		256
#define FIRST_UV_ROW		1
/* A replay's rate is worked out from six decimals. */
#define RATE_TOLERANCE		0.001

/* As in BrainFlow's brainflow_boards.cpp. The receiver writes the marker's row itself. */
static const struct layout {
	const char *name;
	int channels;
	int time_row;
	int rows;
} layouts[] = {
	{ "cyton", 8, 22, 24 },
	{ "pieeg", 8, 9, 11 },
	{ "synthetic", 16, 30, 32 },
};

struct target {
	char host[NI_MAXHOST];
	long port;
	const struct layout *layout;
};

struct brainflow {
	struct sink sink;
	const struct description *description;
	struct target target;
	struct sockaddr_in address;
	int socket;
	bool unreachable;
	int samples;
	double datagram[SAMPLES_PER_DATAGRAM * MOST_ROWS];
};

static int parse_target(struct target *target, const char *text)
{
	const char *colon = strchrnul(text, ':');
	char *rest = NULL;

	*target = (struct target){ .layout = layouts };
	snprintf(target->host, sizeof(target->host), "%.*s", (int)(colon - text), text);
	if (*colon)
		target->port = strtol(colon + 1, &rest, 10);
	if (!*target->host || !rest || target->port < 1 || target->port > UINT16_MAX ||
	    (*rest && *rest != ','))
		return refuse("--brainflow takes HOST:PORT, such as 127.0.0.1:6677; not '%s'",
			      text);
	if (!*rest)
		return 0;

	for (; target->layout < layouts + ARRAY_SIZE(layouts); target->layout++)
		if (!strcasecmp(rest + 1, target->layout->name))
			return 0;

	return refuse("--brainflow: the boards are cyton, pieeg and synthetic; not '%s'", rest + 1);
}

int brainflow_check(const char *text)
{
	struct target target;

	return parse_target(&target, text);
}

static bool is_expected(double rate)
{
	return fabs(rate / RATE - 1) <= RATE_TOLERANCE;
}

/* The signal stays as the chip gave it wherever that can be. */
void brainflow_imply_rate(struct setup *setup, const struct montage *montage)
{
	double rate = montage->board ? setup->rate : montage->rate;

	if (setup->resample || is_expected(rate))
		return;

	if (!rate && device_offers(montage->devices[0], "sampling_frequency", RATE_TEXT)) {
		setup->rate = RATE;
		return;
	}

	setup->resample = RATE;
	tell("--brainflow takes %d SPS, so every output is resampled to that", RATE);
}

static int check_fit(const struct description *description, const struct layout *layout)
{
	if (description->count > layout->channels)
		return refuse("--brainflow: a %s board has %d channels, not %d: give --channels",
			      layout->name, layout->channels, description->count);
	if (!is_expected(description->rate))
		return refuse("--brainflow takes %d SPS, not %g: give --resample %d", RATE,
			      description->rate, RATE);

	return 0;
}

static ssize_t send_datagram(struct brainflow *brainflow)
{
	return sendto(brainflow->socket, brainflow->datagram,
		      sizeof(double) * SAMPLES_PER_DATAGRAM * brainflow->target.layout->rows, 0,
		      (struct sockaddr *)&brainflow->address, sizeof(brainflow->address));
}

/* A network that is down must not end a recording that runs beside this. */
static void deliver(struct brainflow *brainflow)
{
	bool failed = send_datagram(brainflow) < 0;

	if (failed && !brainflow->unreachable)
		tell("cannot send to %s: %s; trying on. For this machine, give 127.0.0.1",
		     brainflow->target.host, strerror(errno));
	brainflow->unreachable = failed;
}

/* A lost sample is left out, which the counter shows, as on those boards. */
static int brainflow_sample(struct sink *sink, const struct sample *sample)
{
	struct brainflow *brainflow = (struct brainflow *)sink;
	const struct description *description = brainflow->description;
	const struct layout *layout = brainflow->target.layout;
	double *rows = brainflow->datagram + (size_t)brainflow->samples * layout->rows;

	if (sample->missing)
		return 0;

	rows[COUNTER_ROW] = (double)(sample->index % COUNTER_WRAP);
	rows[layout->time_row] = (double)(sample->time_ns + wall_clock_offset_ns()) / NS_PER_SECOND;
	for (int i = 0; i < description->count; i++)
		rows[FIRST_UV_ROW + i] = sample->codes[i] * description->channels[i].uv_per_code;

	if (++brainflow->samples == SAMPLES_PER_DATAGRAM) {
		deliver(brainflow);
		brainflow->samples = 0;
	}

	return 0;
}

static int brainflow_close(struct sink *sink)
{
	struct brainflow *brainflow = (struct brainflow *)sink;

	if (brainflow->socket >= 0)
		close(brainflow->socket);
	free(brainflow);
	return 0;
}

/* BrainFlow listens on IPv4 alone. A multicast stays on the local network, by default. */
static int open_socket(struct brainflow *brainflow)
{
	const struct addrinfo hints = { .ai_family = AF_INET, .ai_socktype = SOCK_DGRAM };
	const char *host = brainflow->target.host;
	struct addrinfo *found;
	int error = getaddrinfo(host, NULL, &hints, &found);

	if (error)
		return fail("--brainflow: cannot find %s: %s", host, gai_strerror(error));

	memcpy(&brainflow->address, found->ai_addr, sizeof(brainflow->address));
	brainflow->address.sin_port = htons(brainflow->target.port);
	freeaddrinfo(found);

	brainflow->socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (brainflow->socket < 0)
		return fail("--brainflow: cannot open a socket: %s", strerror(errno));

	if (ntohl(brainflow->address.sin_addr.s_addr) >> IN_CLASSA_NSHIFT != IN_LOOPBACKNET)
		tell("the EEG goes to %s unencrypted: others on the network can read it", host);
	return 0;
}

struct sink *brainflow_open(const struct acquisition *acquisition, const char *target)
{
	struct brainflow *brainflow = allocate(1, sizeof(*brainflow));

	brainflow->sink.sample = brainflow_sample;
	brainflow->sink.close = brainflow_close;
	brainflow->sink.live = true;
	brainflow->description = acquisition->description;
	brainflow->socket = -1;

	if (!parse_target(&brainflow->target, target) &&
	    !check_fit(brainflow->description, brainflow->target.layout) && !open_socket(brainflow))
		return &brainflow->sink;

	brainflow_close(&brainflow->sink);
	return NULL;
}
