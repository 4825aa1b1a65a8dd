// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "pipeline/wall-clock.h"

/* Since 1900; nanoseconds overflow not long after. */
#define LAST_YEAR	300

int64_t wall_clock_at(const struct description *description, int64_t time_ns)
{
	return time_ns + (description->replayed ? description->replay_wall_offset_ns :
						  wall_clock_offset_ns());
}

long wall_clock_local(const struct description *description, int64_t wall_ns, struct tm *local)
{
	int64_t ns = MAX(wall_ns + description->replay_zone_ns, 0);
	time_t seconds = ns / NS_PER_SECOND;

	if (description->replayed)
		gmtime_r(&seconds, local);
	else
		localtime_r(&seconds, local);

	return ns % NS_PER_SECOND;
}

char *wall_clock_print(const struct description *description, int64_t wall_ns)
{
	time_t seconds = MAX(wall_ns, 0) / NS_PER_SECOND;
	char date[32];
	struct tm time;

	if (description->wall_clock == WALL_CLOCK_UNKNOWN)
		return NULL;

	strftime(date, sizeof(date), "%FT%T", gmtime_r(&seconds, &time));
	return format_text("%s.%06d%s", date, (int)(MAX(wall_ns, 0) % NS_PER_SECOND / 1000),
			   description->wall_clock == WALL_CLOCK_UTC ? "Z" : "");
}

enum wall_clock wall_clock_parse(const char *text, int64_t *wall_ns)
{
	struct tm time = { 0 };
	const char *fraction = strptime(text, "%Y-%m-%dT%H:%M:%S.", &time);
	const char *zone = fraction ? fraction + strspn(fraction, "0123456789") : NULL;

	if (!zone || zone - fraction != 6 || (*zone && strcmp(zone, "Z") != 0) ||
	    time.tm_year < 0 || time.tm_year > LAST_YEAR)
		return WALL_CLOCK_UNKNOWN;

	*wall_ns = timegm(&time) * NS_PER_SECOND + strtoll(fraction, NULL, 10) * 1000;
	return *zone ? WALL_CLOCK_UTC : WALL_CLOCK_LOCAL;
}
