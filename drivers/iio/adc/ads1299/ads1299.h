/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _ADS1299_H
#define _ADS1299_H

#include <linux/cleanup.h>
#include <linux/iio/common/drdy.h>
#include <linux/iio/iio.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/spi/spi.h>
#include <linux/workqueue.h>

#include "fields.h"
#include "frame.h"
#include "regs.h"

#define ADS1299_MAX_CHIPS		16
#define ADS1299_MAX_INPUTS		(ADS1299_MAX_CHIPS * ADS1299_MAX_CHANNELS)
#define ADS1299_NUM_LEAD_EVENTS		(1 + COMPAT_HAS_OPENWIRE_EVENT)

/* RREG and WREG, before their data */
#define ADS1299_COMMAND_BYTES		2
/*
 * At this speed a byte outlasts tSDECODE at any legal clock. Register access
 * has also been reported unreliable at 2 MHz on a Raspberry Pi 4.
 */
#define ADS1299_REGISTER_SCLK_HZ	500000

/* What may have a bit flipped on the bus is believed once so many reads in a row agree. */
#define ADS1299_AGREEING_READS		3
#define ADS1299_MOST_READS		16

#define ADS1299_NO_DRDY_CAUSES		"check its wire, the interrupt, START and the clock"

/* Features that not every part has */
#define ADS1299_HAS_SRB_SELECT		BIT(0)
#define ADS1299_HAS_HIGH_RANGE		BIT(1)
#define ADS1299_HAS_PACE		BIT(2)
#define ADS1299_HAS_RESPIRATION		BIT(3)
#define ADS1299_HAS_SHARED_RESET_PIN	BIT(4)

/**
 * struct ads1299_family - what parts of one data sheet have in common
 * @name: of the IIO device
 * @part_ids: bit n is set if n is a known ADS1299_ID_PART; 0 if none is known
 * @features: ADS1299_HAS_ flags
 * @gpios: how many it has
 * @reference_uv: the internal reference
 * @reference_start_ms: and the time that it takes to start
 * @lead_off_currents: in nanoamps
 */
struct ads1299_family {
	const char *name;
	u8 part_ids;
	unsigned int features;
	unsigned int gpios;
	u32 reference_uv;
	unsigned int reference_start_ms;
	const struct ads1299_choice *lead_off_currents;
};

struct ads1299_part {
	const struct ads1299_family *family;
	unsigned int channels;
};

/**
 * struct ads1299_group - chips that start together on one clock, or a chip by itself
 * @lock: protects the members' settings and state, and their use of the bus;
 *	  a streaming member lends the bus to its reader thread
 * @leader: owns START and the rate
 * @members: the leader first
 * @streams: members whose buffer is enabled; they all convert while any is
 * @off: the system has shut down or is suspended, so nothing may restart the chips
 */
struct ads1299_group {
	/* Never taken by a reader thread, as its holder may wait for one */
	struct mutex lock;
	struct ads1299 *leader;
	struct list_head members;
	unsigned int streams;
	bool off;
};

#define ads1299_for_each_member(member, st) \
	list_for_each_entry(member, &(st)->group->members, node)

/* A channel that is pointed at a sensor for one conversion */
struct ads1299_loan {
	unsigned int channel;
	enum ads1299_mux mux;
};

/* Lead-off flags of one chip, as in its status word */
struct ads1299_lead_state {
	u32 polled;
	u32 reported;
};

/**
 * struct ads1299_read_back - a round of reading the registers back, while streaming
 * @next: the register that it has come to
 * @doubts: how often in a row that has read as @held, and not as it should
 * @held: what it has read as
 * @byte_ns: what the last read took, for each of its bytes
 * @timed_ns: and when
 * @unlogged: registers that have been put right
 * @found: what those held
 * @log: tells of them, as the reader thread cannot wait for a console
 */
struct ads1299_read_back {
	unsigned int next;
	unsigned int doubts;
	u8 held;
	u32 byte_ns;
	u64 timed_ns;
	unsigned long unlogged;
	u8 found[ADS1299_NUM_REGS];
	struct work_struct log;
};

struct ads1299 {
	struct spi_device *spi;
	struct iio_dev *indio_dev;
	const struct ads1299_family *family;
	struct ads1299_layout layout;
	u8 id;

	struct ads1299_group *group;
	struct ads1299_group own_group;
	struct list_head node;

	/* The board */
	struct gpio_desc *reset_gpio;
	struct gpio_desc *powerdown_gpio;
	struct gpio_desc *start_gpio;
	bool start_tied_high;
	bool single_bias_output;
	bool clock_output;
	bool external_reference;
	bool external_biasref;
	u32 reference_uv;
	u32 clock_hz;
	u32 slowest_clock_hz;
	u32 sclk_hz;
	u32 cs_delay_ns;
	u32 max_lead_off_na;
	u32 input_pf;
	const char *labels[ADS1299_MAX_INPUTS];

	/* Slowest first, as integer and millionths, and as integers if all are whole */
	int rates[ADS1299_NUM_RATES][2];
	int whole_rates[ADS1299_NUM_RATES];
	int scales[ADS1299_NUM_GAINS][2];

	/* What users chose. The chip gets these, plus what follows from them. */
	u8 settings[ADS1299_NUM_REGS];
	bool read_verify;
	const struct ads1299_loan *loan;
	/* The chip must be reset before it is trusted again. */
	bool stale;
	/* Channels that may be powered down, as the stream has no use for them */
	u8 unscanned_channels;

	struct iio_drdy *drdy;
	/* The reader thread's, while streaming */
	u32 status[ADS1299_MAX_CHIPS];
	u32 status_mask;
	u32 unsettled_status_mask;
	struct ads1299_read_back read_back;

	/* When a lead-off current last changed, or its way back */
	ktime_t currents_changed;
	struct delayed_work lead_poll;
	unsigned long lead_events[ADS1299_NUM_LEAD_EVENTS][BITS_TO_LONGS(ADS1299_MAX_INPUTS)];
	struct ads1299_lead_state leads[ADS1299_MAX_CHIPS];

	struct regmap *regmap;
	struct spi_message frame_message;
	struct spi_transfer frame_transfer;
	unsigned int word_bytes;
	u8 *frame;
	u8 *unverified_frame;

	u8 command[ADS1299_COMMAND_BYTES + ADS1299_NUM_REGS] __aligned(IIO_DMA_MINALIGN);
};

static inline unsigned int ads1299_inputs(const struct ads1299 *st)
{
	return st->layout.chips * st->layout.channels;
}

static inline bool ads1299_is_streaming(const struct ads1299 *st)
{
	return iio_drdy_is_streaming(st->drdy);
}

static inline unsigned int ads1299_dr(const struct ads1299 *st)
{
	return FIELD_GET(ADS1299_CONFIG1_DR,
			 READ_ONCE(st->group->leader->settings[ADS1299_REG_CONFIG1]));
}

/* attributes.c */
const struct iio_chan_spec_ext_info *ads1299_make_attributes(struct ads1299 *st);
int ads1299_choose(struct ads1299 *st, const struct ads1299_field *field, unsigned int channel,
		   const struct ads1299_choice *choice);

/* bus.c */
int ads1299_init_bus(struct ads1299 *st);
u64 ads1299_clocks_ns(const struct ads1299 *st, u32 clocks);
void ads1299_sleep_clocks(const struct ads1299 *st, u32 clocks);
void ads1299_hold_cs(const struct ads1299 *st, struct spi_transfer *xfer);
bool ads1299_has_reg(const struct ads1299 *st, unsigned int reg);
bool ads1299_is_setting(const struct ads1299 *st, unsigned int reg);
int ads1299_sync(struct ads1299 *st, struct spi_message *message);
int ads1299_command(struct ads1299 *st, u8 command);
int ads1299_read_live(struct ads1299 *st, unsigned int reg);
int ads1299_read_many(struct ads1299 *st, unsigned int first, unsigned int count);

/* channels.c */
int ads1299_init_channels(struct ads1299 *st);

/* convert.c */
int ads1299_convert_once(struct ads1299 *st);
int ads1299_measure(struct ads1299 *st, unsigned int input, const struct ads1299_loan *loan,
		    int *code);
int ads1299_read_status(struct ads1299 *st, u32 *status);

/* firmware.c */
int ads1299_read_wiring(struct ads1299 *st);
int ads1299_read_rate(struct ads1299 *st);
int ads1299_read_settings(struct ads1299 *st, unsigned int declared_channels);

/* frames.c */
int ads1299_init_frames(struct ads1299 *st);
u32 ads1299_head_ns(const struct ads1299 *st);
u32 ads1299_tail_ns(const struct ads1299 *st, unsigned int len);
int ads1299_read_frame(struct ads1299 *st);
int ads1299_read_idle_frame(struct ads1299 *st);
int ads1299_read_timed(struct ads1299 *st, struct iio_drdy_request *request);
u64 ads1299_sclk_needed(const struct ads1299 *st, unsigned int dr);
bool ads1299_bus_carries(const struct ads1299 *st, unsigned int dr);

/* gpio.c */
int ads1299_add_gpios(struct ads1299 *st);

/* group.c */
int ads1299_find_group(struct ads1299 *st);
int ads1299_join_group(struct ads1299 *st);
bool ads1299_is_synchronised(const struct ads1299 *st);

/* leadoff.c */
int ads1299_init_lead_off(struct ads1299 *st);
extern const struct iio_chan_spec_ext_info ads1299_lead_off_attributes[];
extern const struct iio_event_spec ads1299_lead_off_events[];
int ads1299_read_event_config(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      enum iio_event_type type, enum iio_event_direction dir);
int ads1299_write_event_config(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			       enum iio_event_type type, enum iio_event_direction dir,
			       COMPAT_IIO_EVENT_STATE enable);

/* parts.c */
extern const struct of_device_id ads1299_of_match[];
extern const struct spi_device_id ads1299_spi_ids[];
int ads1299_identify(struct ads1299 *st);

/* pins.c */
int ads1299_get_pins(struct ads1299 *st);

/* power.c */
extern const struct dev_pm_ops ads1299_pm_ops;
int ads1299_first_reset(struct ads1299 *st);
void ads1299_await_reference(const struct ads1299 *st);
int ads1299_enable_runtime_pm(struct ads1299 *st);
int ads1299_restore(struct ads1299 *st);
int ads1299_restart_group(struct ads1299 *st);
void ads1299_switch_group_off(struct ads1299 *st);
int ads1299_claim(struct ads1299 *st);
void ads1299_release(struct ads1299 *st);
int ads1299_with_bus(struct ads1299 *st, int (*job)(void *data), void *data);

/* read-back.c */
int ads1299_init_read_back(struct ads1299 *st);
u32 ads1299_least_inspection_ns(const struct ads1299 *st);
int ads1299_verify(struct ads1299 *st);
int ads1299_answers(struct ads1299 *st);
int ads1299_inspect(struct iio_dev *indio_dev, u64 until_ns);

/* registers.c */
void ads1299_default_settings(struct ads1299 *st);
u32 ads1299_status_mask(const struct ads1299 *st, const u8 *settings);
void ads1299_derive(const struct ads1299 *st, u8 *regs);
int ads1299_write_settings(struct ads1299 *st, const u8 *settings, bool all);
int ads1299_apply(struct ads1299 *st);
int ads1299_apply_all(struct ads1299 *st);

/* settings.c */
int ads1299_change(struct ads1299 *st, const u8 *settings);
int ads1299_change_bits(struct ads1299 *st, unsigned int reg, u8 mask, u8 bits);
int ads1299_set_rate(struct ads1299 *st, unsigned int dr);
int ads1299_set_read_verify(struct ads1299 *st, bool verify);
int ads1299_read_reg(struct ads1299 *st, unsigned int reg);
int ads1299_debugfs_access(struct iio_dev *indio_dev, unsigned int reg, unsigned int value,
			   unsigned int *result);

/* start.c */
int ads1299_start_converting(struct ads1299 *st);
void ads1299_end_single_shot(struct ads1299 *st);
void ads1299_stop_converting(struct ads1299 *st);

/* stream.c */
int ads1299_init_stream(struct ads1299 *st);

/* supplies.c */
int ads1299_enable_supplies(struct ads1299 *st);
int ads1299_provide_clock(struct ads1299 *st);

#endif
