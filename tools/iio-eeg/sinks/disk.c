// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/folders.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/stop.h"
#include "sinks/bdf-header.h"
#include "sinks/disk.h"

/* What a recording with no --duration is taken to be for */
#define NIGHT_HOURS		12
#define SECONDS_PER_HOUR	3600.0
/* Left for the system: this part of the disk, up to so much */
#define RESERVE_SHARE		0.02
#define RESERVE_MOST_BYTES	(64 << 20)
/* And for what is still on its way to the files */
#define RESERVE_SECONDS		5
/* Of a typical line */
#define CSV_VALUE_BYTES		11
#define CSV_OTHER_BYTES		32

struct disk {
	const char *path;
	unsigned long id;
	double bytes_per_second;
};

struct disks {
	struct sink sink;
	int64_t samples_per_look;
	int count;
	struct disk disks[];
};

static double bytes_per_second(const struct description *description, bool is_csv)
{
	struct bdf_plan plan;

	if (is_csv)
		return description->rate * (description->count * CSV_VALUE_BYTES + CSV_OTHER_BYTES);

	bdf_plan(&plan, description);
	return (double)bdf_record_bytes(&plan) * description->rate / plan.samples;
}

/* Infinite for a file system that tells no size */
static double seconds_left(const struct disk *disk)
{
	struct statvfs status;
	double unit, reserve;

	if (find_file_system(disk->path, &status) || !status.f_blocks)
		return INFINITY;

	unit = (double)status.f_frsize;
	reserve = MIN(RESERVE_SHARE * unit * (double)status.f_blocks, RESERVE_MOST_BYTES);

	return (unit * (double)status.f_bavail - reserve) / disk->bytes_per_second -
	       RESERVE_SECONDS;
}

static int disks_sample(struct sink *sink, const struct sample *sample)
{
	struct disks *disks = (struct disks *)sink;

	if (sample->index % disks->samples_per_look)
		return 0;

	for (int i = 0; i < disks->count && !stop_requested(); i++) {
		if (seconds_left(&disks->disks[i]) <= 0) {
			tell("the disk of %s is nearly full; stopping", disks->disks[i].path);
			request_stop();
		}
	}

	return 0;
}

static int disks_close(struct sink *sink)
{
	free(sink);
	return 0;
}

static int add_user(struct disks *disks, const struct description *description,
		    const struct disk_user *user)
{
	struct disk *disk = disks->disks;
	struct statvfs status;

	if (find_file_system(user->path, &status))
		return -1;

	while (disk < disks->disks + disks->count && disk->id != status.f_fsid)
		disk++;
	if (disk == disks->disks + disks->count)
		disks->disks[disks->count++] = (struct disk){ user->path, status.f_fsid, 0 };

	disk->bytes_per_second += bytes_per_second(description, user->is_csv);
	return 0;
}

static int forecast(const struct disk *disk, const struct acquisition *acquisition)
{
	double usual = acquisition->description->replayed ? 0 : NIGHT_HOURS * SECONDS_PER_HOUR;
	double wanted = acquisition->duration ?: usual;
	double left = seconds_left(disk);

	if (left <= 0)
		return fail("the disk of %s is nearly full; not starting", disk->path);

	if (left < wanted)
		tell("the disk of %s will not last %.2g h: recording will stop after about %.2g h",
		     disk->path, wanted / SECONDS_PER_HOUR, left / SECONDS_PER_HOUR);
	return 0;
}

struct sink *disk_open(const struct acquisition *acquisition, const struct disk_user *users,
		       int count)
{
	struct disks *disks = allocate(1, sizeof(*disks) + count * sizeof(struct disk));
	int ret = 0;

	disks->sink = (struct sink){ .sample = disks_sample, .close = disks_close };
	disks->samples_per_look = (int64_t)ceil(acquisition->description->rate);

	for (int i = 0; !ret && i < count; i++)
		ret = add_user(disks, acquisition->description, &users[i]);
	for (int i = 0; !ret && i < disks->count; i++)
		ret = forecast(&disks->disks[i], acquisition);
	if (!ret)
		return &disks->sink;

	free(disks);
	return NULL;
}
