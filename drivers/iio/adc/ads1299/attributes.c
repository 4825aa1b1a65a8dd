// SPDX-License-Identifier: GPL-2.0-only
/* The sysfs attributes that IIO has no standard form for. */

#include <linux/string.h>
#include <linux/sysfs.h>
#include <linux/units.h>

#include "ads1299.h"

static ssize_t ads1299_field_show(struct iio_dev *indio_dev, uintptr_t index,
				  const struct iio_chan_spec *chan, char *buf)
{
	struct ads1299 *st = iio_priv(indio_dev);

	return sysfs_emit(buf, "%s\n", ads1299_field_get(st, st->settings, &ads1299_fields[index],
							 chan->address)->name);
}

static ssize_t ads1299_field_show_choices(struct iio_dev *indio_dev, uintptr_t index,
					  const struct iio_chan_spec *chan, char *buf)
{
	const struct ads1299_field *field = &ads1299_fields[index];
	struct ads1299 *st = iio_priv(indio_dev);
	const struct ads1299_choice *choice;
	int len = 0;

	for (choice = ads1299_choices(st, field); choice->name; choice++)
		if (!ads1299_refusal(st, field, choice))
			len += sysfs_emit_at(buf, len, "%s%s", len ? " " : "", choice->name);

	return len + sysfs_emit_at(buf, len, "\n");
}

/* libiio writes 24 as "24.000000". */
static bool ads1299_names_choice(const char *text, const struct ads1299_field *field,
				 const struct ads1299_choice *choice)
{
	size_t len = strlen(choice->name);

	if (strncmp(text, choice->name, len))
		return false;

	text += len;
	if (field->numeric) {
		if (strchr(choice->name, '.'))
			text += strspn(text, "0");
		else if (*text == '.')
			text += 1 + strspn(text + 1, "0");
	}

	return sysfs_streq(text, "");
}

int ads1299_choose(struct ads1299 *st, const struct ads1299_field *field, unsigned int channel,
		   const struct ads1299_choice *choice)
{
	u8 settings[ADS1299_NUM_REGS];

	guard(mutex)(&st->group->lock);

	if (field == ADS1299_GAIN_FIELD && ads1299_is_streaming(st))
		return -EBUSY;

	memcpy(settings, st->settings, sizeof(settings));
	ads1299_field_put(settings, field, channel, choice);

	return ads1299_change(st, settings);
}

static ssize_t ads1299_field_store(struct iio_dev *indio_dev, uintptr_t index,
				   const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	const struct ads1299_field *field = &ads1299_fields[index];
	struct ads1299 *st = iio_priv(indio_dev);
	const struct ads1299_choice *choice;
	int ret;

	for (choice = ads1299_choices(st, field); choice->name; choice++)
		if (ads1299_names_choice(buf, field, choice))
			break;
	if (!choice->name)
		return -EINVAL;

	ret = ads1299_choose(st, field, chan->address, choice);
	if (ret)
		return ret;

	return len;
}

static ssize_t ads1299_reference_show(struct iio_dev *indio_dev, uintptr_t unused,
				      const struct iio_chan_spec *chan, char *buf)
{
	struct ads1299 *st = iio_priv(indio_dev);

	return sysfs_emit(buf, "%u\n", st->reference_uv);
}

static ssize_t ads1299_filter_type_show(struct iio_dev *indio_dev, uintptr_t unused,
					const struct iio_chan_spec *chan, char *buf)
{
	return sysfs_emit(buf, "sinc3\n");
}

static ssize_t ads1299_oversampling_show(struct iio_dev *indio_dev, uintptr_t unused,
					 const struct iio_chan_spec *chan, char *buf)
{
	return sysfs_emit(buf, "%u\n", ADS1299_OVERSAMPLING(ads1299_dr(iio_priv(indio_dev))));
}

/* SBAS499A, "Sinc Filter Stage": 0.262 times the data rate */
static ssize_t ads1299_bandwidth_show(struct iio_dev *indio_dev, uintptr_t unused,
				      const struct iio_chan_spec *chan, char *buf)
{
	struct ads1299 *st = iio_priv(indio_dev);
	u32 millihz = st->clock_hz * 262 / ADS1299_PERIOD_CLOCKS(ads1299_dr(st));

	return sysfs_emit(buf, "%lu.%03lu\n", millihz / MILLI, millihz % MILLI);
}

static ssize_t ads1299_sync_leader_show(struct iio_dev *indio_dev, uintptr_t unused,
					const struct iio_chan_spec *chan, char *buf)
{
	struct ads1299 *st = iio_priv(indio_dev);

	return sysfs_emit(buf, "%s\n", dev_name(&st->group->leader->spi->dev));
}

static const char *const ads1299_verify_names[] = { "off", "on" };

static int ads1299_verify_get(struct iio_dev *indio_dev, const struct iio_chan_spec *chan)
{
	struct ads1299 *st = iio_priv(indio_dev);

	guard(mutex)(&st->group->lock);

	return st->read_verify;
}

static int ads1299_verify_set(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      unsigned int on)
{
	return ads1299_set_read_verify(iio_priv(indio_dev), on);
}

static const struct iio_enum ads1299_verify_enum = {
	.items = ads1299_verify_names,
	.num_items = ARRAY_SIZE(ads1299_verify_names),
	.get = ads1299_verify_get,
	.set = ads1299_verify_set,
};

static const struct iio_chan_spec_ext_info ads1299_other_attributes[] = {
	IIO_ENUM("read_verify", IIO_SHARED_BY_ALL, &ads1299_verify_enum),
	IIO_ENUM_AVAILABLE("read_verify", IIO_SHARED_BY_ALL, &ads1299_verify_enum),
	{ "reference_microvolt", IIO_SHARED_BY_ALL, ads1299_reference_show },
	{ "filter_type", IIO_SHARED_BY_ALL, ads1299_filter_type_show },
	{ "filter_type_available", IIO_SHARED_BY_ALL, ads1299_filter_type_show },
	{ "filter_low_pass_3db_frequency", IIO_SHARED_BY_ALL, ads1299_bandwidth_show },
	{ "oversampling_ratio", IIO_SHARED_BY_ALL, ads1299_oversampling_show },
	{ }
};

static const struct iio_chan_spec_ext_info ads1299_group_attributes[] = {
	{ "sync_leader", IIO_SHARED_BY_ALL, ads1299_sync_leader_show },
	{ }
};

/* These fill in @list unless it is NULL, and return the new count. */
static unsigned int ads1299_append(struct iio_chan_spec_ext_info *list, unsigned int count,
				   const struct iio_chan_spec_ext_info *more)
{
	for (; more->name; more++, count++)
		if (list)
			list[count] = *more;

	return count;
}

static unsigned int ads1299_list_attributes(struct ads1299 *st, struct iio_chan_spec_ext_info *list)
{
	const struct ads1299_field *field;
	unsigned int count = 0;

	for (field = NULL; (field = ads1299_next_field(st, field));) {
		enum iio_shared_by shared = field->scope == ADS1299_PER_CHIP ? IIO_SHARED_BY_ALL :
									       IIO_SEPARATE;
		uintptr_t index = field - ads1299_fields;
		const struct iio_chan_spec_ext_info pair[] = {
			{ field->name, shared, ads1299_field_show, ads1299_field_store, index },
			{ field->available, shared, ads1299_field_show_choices, NULL, index },
			{ }
		};

		count = ads1299_append(list, count, pair);
	}

	if (ads1299_is_synchronised(st))
		count = ads1299_append(list, count, ads1299_group_attributes);

	count = ads1299_append(list, count, ads1299_other_attributes);
	return ads1299_append(list, count, ads1299_lead_off_attributes);
}

/* The attributes of this part's input channels, or NULL if there is no memory */
const struct iio_chan_spec_ext_info *ads1299_make_attributes(struct ads1299 *st)
{
	struct iio_chan_spec_ext_info *list;

	list = devm_kcalloc(&st->spi->dev, ads1299_list_attributes(st, NULL) + 1, sizeof(*list),
			    GFP_KERNEL);
	if (list)
		ads1299_list_attributes(st, list);

	return list;
}
