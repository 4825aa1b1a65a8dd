// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/message.h"
#include "base/stop.h"
#include "board/settings.h"
#include "commands/capture.h"
#include "quality/flaws.h"
#include "sources/live.h"

/* The slowest rate, which has the least noise, and electrodes with no current in them */
int capture_prepare(const struct device *device, double gain)
{
	return change_setting(device, WHOLE_DEVICE, "current_timestamp_clock", "monotonic") ?:
	       change_setting(device, EVERY_INPUT, "lead_off_sense_p", "0") ?:
	       change_setting(device, EVERY_INPUT, "lead_off_sense_n", "0") ?:
	       change_to_offered(device, WHOLE_DEVICE, "sampling_frequency", 0) ?:
	       change_to_offered(device, EVERY_INPUT, "gain", gain);
}

/* That, with no bias either: it would sense the test signal, and drive the body with it. */
int capture_isolate(const struct device *device)
{
	return change_setting(device, WHOLE_DEVICE, "bias_drive", "off") ?:
	       change_setting(device, WHOLE_DEVICE, "bias_lead_off", "off") ?:
	       capture_prepare(device, INFINITY);
}

static void store(struct capture *capture, const struct montage *montage,
		  const struct device *device, const struct frame *frame)
{
	const int32_t *code = frame->codes;

	for (int i = 0; i < montage->count; i++) {
		if (montage->channels[i].device != device)
			continue;

		capture->uv[i][capture->samples] = *code * montage->channels[i].uv_per_code;
		capture->railed[i] = (capture->samples && capture->railed[i]) ||
				     is_railed(&montage->channels[i], *code);
		code++;
	}

	capture->lost += frame->missing;
	capture->samples++;
}

/* Fills in the channels of @device, at the settings that it has now. */
int capture_take(struct capture *capture, struct montage *montage, struct device *device,
		 int samples)
{
	struct source *source;
	const struct frame *frame = NULL;
	int64_t first_ns = 0;
	int member = 0, ret;

	capture->samples = 0;
	capture->lost = 0;
	if (montage_read_scales(montage))
		return -1;

	while (montage->devices[member] != device)
		member++;
	ret = live_start(&source, montage, member, (struct live_plan){ });
	if (ret)
		return live_explain(montage, member, ret);

	while (!ret && capture->samples < samples) {
		frame = source_frame(source, source->first + capture->samples);
		if (!frame || stop_requested()) {
			ret = frame ? fail("interrupted") : -1;
			break;
		}

		if (!capture->samples)
			first_ns = frame->time_ns;
		else
			capture->true_rate = capture->samples * 1e9 /
					     (double)(frame->time_ns - first_ns);
		store(capture, montage, device, frame);
	}

	source_close(source);
	return ret;
}
