// SPDX-License-Identifier: GPL-2.0-only
/* Names for --split. One that is taken, as after a clock's step back, gets a number. */

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/folders.h"
#include "base/memory.h"
#include "base/message.h"
#include "pipeline/wall-clock.h"
#include "sinks/split.h"

struct named_series {
	struct series series;
	const struct acquisition *acquisition;
	struct sink *(*open)(const struct acquisition *acquisition, const char *path);
	const char *pattern;
	/* What the pattern last gave, and the number that this has got to */
	char name[PATH_MAX];
	int number;
	/* A sink does not copy its path, and two are open at a time. */
	char *paths[2];
};

static char *find_free_path(struct named_series *named)
{
	/* '_' sorts after '.', so the files of one name stay in order. */
	const char *ending = strrchr(named->name, '.');
	struct stat status;

	for (;; named->number++) {
		char *path = !named->number ? format_text("%s", named->name) :
			     format_text("%.*s_%04d%s", (int)(ending - named->name), named->name,
					 named->number, ending);

		if (lstat(path, &status))
			return path;
		free(path);
	}
}

static struct sink *named_next(struct series *series, int64_t start_ns)
{
	struct named_series *named = (struct named_series *)series;
	char name[PATH_MAX];
	struct sink *sink;
	struct tm start;

	wall_clock_local(named->acquisition->description, start_ns, &start);
	if (!strftime(name, sizeof(name), named->pattern, &start)) {
		tell("%s gives a name that is too long", named->pattern);
		return NULL;
	}

	if (strcmp(name, named->name) != 0)
		named->number = !strchr(named->pattern, '%');
	memcpy(named->name, name, sizeof(name));

	free(named->paths[1]);
	named->paths[1] = named->paths[0];
	named->paths[0] = find_free_path(named);
	named->number++;
	if (make_folders_for(named->paths[0]))
		return NULL;

	sink = named->open(named->acquisition, named->paths[0]);
	if (sink)
		share_with_group(named->paths[0]);
	return sink;
}

static void named_free(struct series *series)
{
	struct named_series *named = (struct named_series *)series;

	free(named->paths[0]);
	free(named->paths[1]);
	free(named);
}

struct series *named_series(const struct acquisition *acquisition, const char *pattern,
			    struct sink *(*open)(const struct acquisition *, const char *))
{
	struct named_series *named = allocate(1, sizeof(*named));

	named->series = (struct series){ .next = named_next, .free = named_free };
	named->acquisition = acquisition;
	named->open = open;
	named->pattern = pattern;

	return &named->series;
}
