// SPDX-License-Identifier: GPL-2.0-only
/* Markers over UDP, a datagram each, stamped by the kernel as it takes them in. */

#include <endian.h>
#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "markers/listener.h"

/* The kernel stamps on the wall clock. A stamp older than this is from before a step of that. */
#define OLDEST_NS	(5 * NS_PER_SECOND)
/* Of a number that is meant as a marker */
#define LEAST_NUMBER	0.000001
#define MOST_NUMBER	1e15

struct udp {
	struct listener listener;
	uint32_t dropped;
};

static double big_endian_number(const char *data, size_t bytes)
{
	union {
		uint32_t word;
		uint64_t words;
		float single;
		double twice;
	} number;

	memcpy(&number, data, bytes);
	if (bytes == sizeof(float)) {
		number.word = be32toh(number.word);
		return number.single;
	}

	number.words = be64toh(number.words);
	return number.twice;
}

static bool is_plain_text(const char *data, size_t bytes)
{
	char copy[sizeof(double) + 1] = "";

	while (bytes && (data[bytes - 1] == '\n' || data[bytes - 1] == '\r'))
		bytes--;

	memcpy(copy, data, bytes);
	text_clean(copy);
	return !memchr(data, 0, bytes) && !memcmp(copy, data, bytes);
}

/* The OpenBCI GUI's markers are a float or a double. What can be read as a word is one. */
bool datagram_to_number(const char *data, size_t bytes, char *text, size_t size)
{
	double number;

	if ((bytes != sizeof(float) && bytes != sizeof(double)) || is_plain_text(data, bytes))
		return false;

	number = big_endian_number(data, bytes);
	if (number && !(fabs(number) >= LEAST_NUMBER && fabs(number) <= MOST_NUMBER))
		return false;

	/* A word from C comes with its NUL; whole numbers up to 65535 end with one as well. */
	if (!data[bytes - 1] && is_plain_text(data, bytes - 1) &&
	    (number != floor(number) || number > UINT16_MAX))
		return false;

	text_of_number(text, size, number, bytes == sizeof(float));
	return true;
}

static void count_dropped(struct udp *udp, uint32_t dropped)
{
	listener_refuse(&udp->listener, dropped - udp->dropped);
	udp->dropped = dropped;
}

static int64_t read_arrival(struct udp *udp, struct msghdr *message)
{
	int64_t time_ns = now_ns(), stamp_ns = 0;
	struct timespec stamp;
	uint32_t dropped;

	for (struct cmsghdr *part = CMSG_FIRSTHDR(message); part;
	     part = CMSG_NXTHDR(message, part)) {
		if (part->cmsg_type == SCM_TIMESTAMPNS) {
			memcpy(&stamp, CMSG_DATA(part), sizeof(stamp));
			stamp_ns = timespec_ns(&stamp) - wall_clock_offset_ns();
		} else if (part->cmsg_type == SO_RXQ_OVFL) {
			memcpy(&dropped, CMSG_DATA(part), sizeof(dropped));
			count_dropped(udp, dropped);
		}
	}

	return stamp_ns && stamp_ns <= time_ns && stamp_ns > time_ns - OLDEST_NS ?
	       stamp_ns : time_ns;
}

static bool receive(struct listener *listener)
{
	union {
		struct cmsghdr aligned;
		char room[CMSG_SPACE(sizeof(struct timespec)) + CMSG_SPACE(sizeof(uint32_t))];
	} control;
	/* More than a marker, so that one that is too long shows */
	char data[2 * NOTE_BYTES], number[32];
	struct iovec piece = { data, sizeof(data) };
	struct msghdr message = {
		.msg_iov = &piece,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};
	ssize_t got = recvmsg(listener->fd, &message, MSG_DONTWAIT);
	int64_t time_ns;

	if (got < 0)
		return true;

	time_ns = read_arrival((struct udp *)listener, &message);
	if (datagram_to_number(data, got, number, sizeof(number)))
		listener_mark(listener, time_ns, number, strlen(number));
	else
		listener_mark(listener, time_ns, data, got);

	return true;
}

static int open_socket(const struct origin *origin)
{
	struct addrinfo wanted = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM }, *found;
	char port[16];
	int fd, on = 1;

	snprintf(port, sizeof(port), "%u", origin->number);
	if (getaddrinfo(origin->name, port, &wanted, &found))
		return fail("cannot listen to %s: that is no address", origin->text);

	fd = socket(found->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof(on)) ||
	    bind(fd, found->ai_addr, found->ai_addrlen)) {
		tell("cannot listen to %s: %s", origin->text, strerror(errno));
		if (fd >= 0)
			close(fd);
		fd = -1;
	}

	freeaddrinfo(found);
	return fd;
}

struct listener *listen_to_udp(const struct origin *origin)
{
	int fd = open_socket(origin);
	struct udp *udp;

	if (fd < 0)
		return NULL;

	udp = allocate(1, sizeof(*udp));
	udp->listener = (struct listener){ .receive = receive, .name = origin->text, .fd = fd };
	return &udp->listener;
}
