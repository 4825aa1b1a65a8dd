// SPDX-License-Identifier: GPL-2.0-only
/* Print a device's events as they come, and leave its node free for a reader. */

#include <err.h>
#include <fcntl.h>
#include <linux/iio/events.h>
#include <linux/iio/types.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct iio_event_data event;
	int device, events;

	if (argc != 2)
		errx(2, "usage: iio-events DEVICE");

	device = open(argv[1], O_RDONLY);
	if (device < 0 || ioctl(device, IIO_GET_EVENT_FD_IOCTL, &events))
		err(1, "%s", argv[1]);
	close(device);

	while (read(events, &event, sizeof(event)) == sizeof(event)) {
		int type = IIO_EVENT_CODE_EXTRACT_TYPE(event.id);
		int direction = IIO_EVENT_CODE_EXTRACT_DIR(event.id);

		printf("%s%d ", IIO_EVENT_CODE_EXTRACT_CHAN_TYPE(event.id) == IIO_VOLTAGE ?
				"voltage" : "other", IIO_EVENT_CODE_EXTRACT_CHAN(event.id));
		if (type == IIO_EV_TYPE_THRESH && direction == IIO_EV_DIR_EITHER)
			puts("thresh either");
		else
			printf("type %d direction %d\n", type, direction);
		fflush(stdout);
	}

	return 0;
}
