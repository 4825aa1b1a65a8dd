/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A simulated chip. Its numbers are taken from the ADS1299 data sheet
 * (SBAS499A unless another revision is named), never from the driver.
 *
 * Functions that take a chip are called with its board's lock held. Times are
 * CLOCK_MONOTONIC_RAW, as NTP does not steer an oscillator. They may lie a
 * little ahead: a transfer is played to the chip, byte by byte, as it starts.
 */
#ifndef _AFE_SIM_CHIP_H
#define _AFE_SIM_CHIP_H

#include <linux/bits.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/math64.h>
#include <linux/prandom.h>

#include "board.h"

/* Table 11 */
#define SIM_ID				0x00
#define SIM_CONFIG1			0x01
#define   SIM_ADS1298_HR		BIT(7)
#define   SIM_MULTIPLE_READBACK		BIT(6)
#define   SIM_CLK_EN			BIT(5)
#define   SIM_DR			GENMASK(2, 0)
#define SIM_CONFIG2			0x02
#define   SIM_INT_CAL			BIT(4)
#define   SIM_CAL_AMP			BIT(2)
#define   SIM_CAL_FREQ			GENMASK(1, 0)
#define SIM_CONFIG3			0x03
#define   SIM_REFBUF_ON			BIT(7)
#define   SIM_BIAS_MEAS			BIT(4)
#define   SIM_BIASREF_INT		BIT(3)
#define   SIM_BIAS_ON			BIT(2)
#define   SIM_BIAS_LOFF_SENS		BIT(1)
#define   SIM_BIAS_STAT			BIT(0)
#define SIM_LOFF			0x04
#define   SIM_COMP_TH			GENMASK(7, 5)
#define   SIM_ILEAD_OFF			GENMASK(3, 2)
#define   SIM_FLEAD_OFF			GENMASK(1, 0)
#define SIM_CH1SET			0x05
#define   SIM_PD			BIT(7)
#define   SIM_GAIN			GENMASK(6, 4)
#define   SIM_SRB2			BIT(3)
#define   SIM_MUX			GENMASK(2, 0)
#define SIM_CH8SET			0x0c
#define SIM_BIAS_SENSP			0x0d
#define SIM_BIAS_SENSN			0x0e
#define SIM_LOFF_SENSP			0x0f
#define SIM_LOFF_SENSN			0x10
#define SIM_LOFF_FLIP			0x11
#define SIM_LOFF_STATP			0x12
#define SIM_LOFF_STATN			0x13
#define SIM_GPIO			0x14
#define   SIM_GPIO1_IS_INPUT		BIT(0)
#define SIM_MISC1			0x15
#define   SIM_SRB1			BIT(5)
#define   SIM_SRB1_SEL			GENMASK(4, 3)
#define   SIM_SRB2_SEL			GENMASK(2, 1)
#define SIM_MISC2			0x16
#define SIM_CONFIG4			0x17
#define   SIM_SINGLE_SHOT		BIT(3)
#define   SIM_LOFF_COMP_ON		BIT(1)
#define SIM_MAX_REGISTERS		0x1a

#define SIM_MAX_CHANNELS		8
#define SIM_MAX_FRAME			(3 * (1 + SIM_MAX_CHANNELS))

#define SIM_NV_PER_UV			1000LL
#define SIM_ONE_Q16			65536
/* How many changes of an input's level the filter remembers */
#define SIM_STEPS			4
/* From here up, an electrode is off. */
#define SIM_OPEN_OHMS			2000000000

enum {
	SIM_MUX_NORMAL,
	SIM_MUX_SHORTED,
	SIM_MUX_BIAS_MEAS,
	SIM_MUX_SUPPLY,
	SIM_MUX_TEMPERATURE,
	SIM_MUX_TEST,
	SIM_MUX_BIAS_DRP,
	SIM_MUX_BIAS_DRN,
};

enum afe_sim_rule {
	AFE_SIM_RULE_TPOR,
	AFE_SIM_RULE_NO_RESET,
	AFE_SIM_RULE_UNPOWERED,
	AFE_SIM_RULE_TRST,
	AFE_SIM_RULE_RESET_BUSY,
	AFE_SIM_RULE_SPI_MODE,
	AFE_SIM_RULE_TSCLK,
	AFE_SIM_RULE_TSDECODE,
	AFE_SIM_RULE_TSCCS,
	AFE_SIM_RULE_TCSH,
	AFE_SIM_RULE_OPCODE,
	AFE_SIM_RULE_CUT_SHORT,
	AFE_SIM_RULE_DIN,
	AFE_SIM_RULE_RDATAC,
	AFE_SIM_RULE_KEEP_OUT,
	AFE_SIM_RULE_STANDBY,
	AFE_SIM_RULE_WAKING,
	AFE_SIM_RULE_ADDRESS,
	AFE_SIM_RULE_RESERVED,
	AFE_SIM_RULE_START_PIN,
	AFE_SIM_RULE_MODE_CHANGE,
	AFE_SIM_RULE_STOPPED,
	AFE_SIM_RULE_SENSOR_BIAS,
	AFE_SIM_RULE_NO_DATA,
	AFE_SIM_RULE_REFERENCE,
	AFE_SIM_RULE_FRAMING,
	AFE_SIM_RULE_PULSE,
	AFE_SIM_RULE_SETTLING,
	AFE_SIM_RULE_SET_UP,
	AFE_SIM_RULE_HAND_OVER,
	AFE_SIM_RULES
};

enum afe_sim_source {
	AFE_SIM_SOURCE_EEG,
	AFE_SIM_SOURCE_PATTERN,
	AFE_SIM_SOURCE_DC,
	AFE_SIM_SOURCE_REPLAY,
};

/* @fixed bits must be written as they are in @fixed_as. */
struct afe_sim_register {
	u8 reset;
	u8 fixed;
	u8 fixed_as;
	bool read_only;
};

/* How a kind of chip meets its board */
struct afe_sim_model {
	void (*select)(struct afe_sim_chip *chip, u64 now);
	void (*deselect)(struct afe_sim_chip *chip, u64 now);
	void (*exchange)(struct afe_sim_chip *chip, const struct afe_sim_burst *burst, u8 *rx);
	void (*drive_line)(struct afe_sim_chip *chip, int line, bool low, u64 now);
	void (*convert)(struct afe_sim_chip *chip, u64 conversion);
	u32 sclk_max_hz;
	u32 oscillator_hz;
	unsigned int edge_under_sclk_lost_one_in;
};

struct afe_sim_part {
	const char *name;
	const struct afe_sim_model *model;
	u8 id;
	unsigned int channels;
	unsigned int num_registers;
	const struct afe_sim_register *registers;
	unsigned int (*clocks_per_conversion)(u8 config1);
	int reference_uv;
	unsigned int reference_start_ms;
	int lead_off_na[4];
	unsigned int gpios;
	bool drives_srb;
	bool reset_powers_down;
};

/* Lines of the board's GPIO bank, or AFE_SIM_NOT_WIRED */
struct afe_sim_wiring {
	int cs;
	int drdy;
	int reset;
	int powerdown;
	int start;
	int clksel;
	int tfs;
	int cascin;
	bool start_tied_high;
	bool switched_supply;
	bool external_clock;
	u32 clock_hz;
	/* The node of what makes the clock, only to tell clocks apart */
	const void *clock;
};

struct afe_sim_input {
	int dc_uv;
	int sine_uv;
	int sine_millihz;
	int gain_percent;
	int noise_nv;
	int current_percent;
	int p_ohms;
	int n_ohms;
	int p_offset_uv;
	int n_offset_uv;
	/* The last changes of @dc_uv, newest first, each with the level that it went to */
	struct {
		u64 time_ns;
		int uv;
	} steps[SIM_STEPS];
};

enum {
	AFE_SIM_PIN_P,
	AFE_SIM_PIN_N = SIM_MAX_CHANNELS,
	AFE_SIM_PIN_SRB1 = 2 * SIM_MAX_CHANNELS,
	AFE_SIM_PIN_SRB2,
	AFE_SIM_PIN_BIAS,
	AFE_SIM_PINS
};

/* An electrode on the skin, and the current that the chip sends into it */
struct afe_sim_contact {
	int ohms;
	s64 offset_nv;
	int pa;
};

/* Its pin left @from_nv at @since_ns, and is at @target_nv after @charge_ns. */
struct afe_sim_electrode {
	struct afe_sim_contact contact;
	s64 from_nv;
	s64 target_nv;
	s64 ac_nv;
	u64 since_ns;
	u64 charge_ns;
	u64 half_life_ns;
};

/* What users set through debugfs; Documentation/iio/afe-sim.rst has each. */
struct afe_sim_knobs {
	int id;
	int clock_ppm;
	int noise;
	int offset_codes;
	int mains_hz;
	int mains_uv;
	int temperature_mc;
	int avdd_uv;
	int dvdd_uv;
	int vref_uv;
	int reference_percent;
	int biasref_uv;
	int srb1_uv;
	int srb2_uv;
	int srb1_ohms;
	int srb2_ohms;
	int bias_ohms;
	int ground_ohms;
	int cable_pf;
	int gpio_inputs;
	int gpio_toggle_hz;
	int poll_limit_us;
	int waive_tsccs;
	int irq_jitter_ns;
	int irq_latency_ns;
	int late_read_ns;
	int late_read_odds;
	int late_edge_odds;
	int late_edge_ns;
	int late_edge_spread_ns;
	int sclk_percent;
	int cpufreq_step_us;
	int cpufreq_latency_ns;
	int bus_busy_us;
	int fail_skip;
	int fail_transfers;
	int fail_conversions;
	int slip_transfers;
	int miso_low_transfers;
	int miso_high_transfers;
	int flip_transfers;
	int flip_odds;
	int flip_byte;
	int tear_rdata;
	int lose_edges;
	int spurious_edges;
	int double_edge_ns;
	int drdy_rings;
	int irq_off_us;
	int pace_percent;
	int flip_register_bit;
	int brown_out;
	int dead;
	int seed;
	int chaos_interval;
	int chaos_reset_odds;
	int chaos_flips;
};

/* A while in which the mix of faults makes the host worse than its knobs say */
struct afe_sim_spell {
	u64 until_ns;
	int irq_latency_ns;
	int late_read_ns;
	bool slow_sclk;
	bool wrong_pace;
};

/* The conversions since the last START; when each ends follows from these. */
struct afe_sim_run {
	u64 first_ns;
	/* The conversion from which the period has held, and its end */
	u64 base;
	u64 base_ns;
	u64 period_q16;
	unsigned int period_clocks;
	u64 limit;
	u64 announced;
	/* The count when SCLK last raised DRDY; kept only while that rings */
	u64 raised;
	/* Transfers fail while the count is above the first of these, and up to the second. */
	u64 failing_after;
	u64 failing_until;
	bool glitch_due;
};

enum afe_sim_phase {
	AFE_SIM_OPCODE,
	AFE_SIM_READ_COUNT,
	AFE_SIM_WRITE_COUNT,
	AFE_SIM_READ_REGISTERS,
	AFE_SIM_WRITE_REGISTERS,
	AFE_SIM_READ_FRAME,
};

struct afe_sim_serial {
	bool selected;
	bool rdatac;
	enum afe_sim_phase phase;
	unsigned int address;
	unsigned int remaining;
	/* A byte takes effect 4 tCLK after its last clock, if CS is still low. */
	bool byte_held;
	u8 held_byte;
	u64 held_ns;
	u64 decoded_ns;
	unsigned int cs_hold_ns;
	u64 deselected_ns;
	u8 shift[SIM_MAX_FRAME];
	unsigned int position;
	u64 shifted_conversions;
	/* Deaf to this transfer, and silent in it */
	bool deaf;
};

/* The AD79024's serial port */
struct afe_sim_framed {
	bool tfs_low;
	bool tfs_fell;
	bool has_low_byte;
	u8 low_byte;
	bool armed;
	unsigned int bytes_left;
	/* Read, or lost to a read */
	u64 conversions_gone;
	/* From when SCLK may run, and until when TFS and RFS must stay low */
	u64 set_up_ns;
	u64 held_ns;
	u64 cascin_rose_ns;
	u64 reset_rose_ns;
	u64 started_ns;
	u64 settled_ns;
};

struct afe_sim_power {
	bool on;
	bool standby;
	bool needs_reset;
	/* The clock stopped amid a reset, which ends once it runs again (inferred). */
	bool reset_waits;
	bool reset_low;
	bool powerdown_low;
	bool start_high;
	/* CLKSEL floats, or asks for another clock than the board has. */
	bool clksel_wrong;
	/* START has been sent, and no STOP since */
	bool commanded;
	/* SINGLE_SHOT has changed since the last STOP, or since there was no START to stop */
	bool mode_changed;
	/* From an injected reset until the host resets the chip itself */
	bool exempt;
	/* Likewise from a flipped register bit, which may have turned the reference off */
	bool upset;
	u64 por_done_ns;
	u64 reset_low_ns;
	u64 reset_done_ns;
	u64 awake_ns;
	u64 reference_ready_ns;
};

struct afe_sim_replay {
	__le32 *codes;
	size_t bytes;
	bool started;
	u64 first_conversion;
};

/* The 1/f background is one random walk of knots per octave, 4 ms to 0.5 s. */
#define SIM_FASTEST_OCTAVE	22
#define SIM_OCTAVES		8

/* What all channels of the synthetic EEG have in common, at one conversion */
struct afe_sim_rhythms {
	u64 now;
	s32 alpha_nv;
	s32 blink_nv;
	u64 period_q16;
	s32 octave_nv[SIM_OCTAVES];
};

struct afe_sim_stats {
	unsigned int transfers;
	unsigned int resets;
	unsigned int power_downs;
	unsigned int faults;
	unsigned int disturbed_edges;
	unsigned int torn_reads;
	u64 polled_ns;
	u64 knob_turned_ns;
};

struct afe_sim_chip {
	struct list_head node;
	struct afe_sim_board *board;
	/* As in debugfs */
	char name[16];
	const void *fwnode;
	unsigned int chip_select;
	/* The chip on this one's DAISY_IN */
	struct afe_sim_chip *next;
	/* How many inputs the chips nearer to the host have */
	unsigned int first_input;
	/* The chip whose CLK output this one runs on */
	struct afe_sim_chip *clock_master;
	const struct afe_sim_part *part;
	struct afe_sim_wiring wiring;
	struct afe_sim_knobs knobs;
	struct afe_sim_spell spell;
	struct afe_sim_input inputs[SIM_MAX_CHANNELS];
	struct afe_sim_electrode electrodes[AFE_SIM_PINS];
	s64 biasout_nv;
	enum afe_sim_source source;
	struct afe_sim_replay replay;
	struct afe_sim_rhythms rhythms;
	struct rnd_state random;

	u64 tclk_q16;
	u8 regs[SIM_MAX_REGISTERS];
	/* The settings that the filter is still settling away from */
	u8 old_regs[SIM_MAX_REGISTERS];
	u64 changed_ns;
	struct afe_sim_power power;
	struct afe_sim_serial serial;
	struct afe_sim_framed framed;
	struct afe_sim_run run;
	struct hrtimer drdy_timer;
	u64 drdy_due_ns;
	struct hrtimer double_timer;
	struct hrtimer ring_timer;
	struct irq_work stall;

	/* The output register, filled only when someone is about to look */
	u8 output[SIM_MAX_FRAME];
	u64 output_conversions;
	bool output_valid;
	bool output_has_reference;

	unsigned int violations[AFE_SIM_RULES];
	struct afe_sim_stats stats;
};

/* The chips of a chain hear a command at once, so also one with which the first stops CLK. */
#define afe_sim_for_each_from_afar(chip, board) \
	list_for_each_entry_reverse(chip, &(board)->chips, node)

static inline u64 afe_sim_clocks_ns(const struct afe_sim_chip *chip, u32 clocks)
{
	return (clocks * chip->tclk_q16 + 0xffff) >> 16;
}

static inline unsigned int afe_sim_frame_bytes(const struct afe_sim_chip *chip)
{
	return 3 * (1 + chip->part->channels);
}

static inline bool afe_sim_needs_reference(const struct afe_sim_chip *chip)
{
	return !chip->part->reference_uv;
}

static inline u32 afe_sim_random(struct afe_sim_chip *chip, u32 below)
{
	return mul_u32_u32(prandom_u32_state(&chip->random), below) >> 32;
}

/* Returns the time spent. Not udelay(), whose every turn makes an emulator stop. */
static inline u64 afe_sim_spin_until(u64 end_ns)
{
	u64 start_ns = ktime_get_raw_ns(), now;
	unsigned int i;

	for (now = start_ns; now < end_ns; now = ktime_get_raw_ns()) {
		for (i = min_t(u64, (end_ns - now) / 16, 1000); i; i--)
			barrier();

		/* An emulator that runs one CPU at a time must not stall the others too. */
		if (end_ns - now > 100 * NSEC_PER_USEC)
			cpu_relax();
	}

	return now - start_ns;
}

/* Counts a knob down; true if it was still running. */
static inline bool afe_sim_take(int *count)
{
	if (*count <= 0)
		return false;

	--*count;
	return true;
}

/* ad79024.c */
extern const struct afe_sim_model afe_sim_ad79024;

/* analog.c */
void afe_sim_convert(struct afe_sim_chip *chip, u64 conversion);
u8 afe_sim_gpio_levels(const struct afe_sim_chip *chip);
bool afe_sim_bias_is_off(const struct afe_sim_chip *chip);

/* body.c */
void afe_sim_touch_body(struct afe_sim_board *board, u64 now);
void afe_sim_update_body(struct afe_sim_board *board);
unsigned int afe_sim_positive_pin(const u8 *regs, unsigned int channel);
unsigned int afe_sim_negative_pin(const u8 *regs, unsigned int channel);
s64 afe_sim_within_rails(const struct afe_sim_chip *chip, s64 nv);
s64 afe_sim_pin_nv(const struct afe_sim_electrode *pin, u64 now);
s64 afe_sim_filtered_pin_nv(const struct afe_sim_chip *chip, unsigned int index, s64 square_q16,
			    u64 now);
s64 afe_sim_biasref_nv(const struct afe_sim_chip *chip, const u8 *regs);
s64 afe_sim_bias_response_nv(const struct afe_sim_chip *chip, s64 sensed_nv);

/* bus.c */
void afe_sim_drive_cs(struct afe_sim_chip *chip, bool low, u64 now);
void afe_sim_play(struct afe_sim_board *board, struct afe_sim_burst *burst, u8 *rx);

/* convert.c */
void afe_sim_init_converter(struct afe_sim_chip *chip);
void afe_sim_set_clock(struct afe_sim_chip *chip);
u64 afe_sim_conversion_ns(const struct afe_sim_chip *chip, u64 conversion);
u64 afe_sim_conversions(const struct afe_sim_chip *chip, u64 now);
bool afe_sim_converting(const struct afe_sim_chip *chip, u64 now);
void afe_sim_update_output(struct afe_sim_chip *chip, u64 now);
void afe_sim_ring(struct afe_sim_chip *chip);
void afe_sim_begin_run(struct afe_sim_chip *chip, u64 now, u64 first_ns, unsigned int clocks,
		       u64 limit);
void afe_sim_set_pace(struct afe_sim_chip *chip, u64 now);
void afe_sim_start(struct afe_sim_chip *chip, u64 now);
void afe_sim_restart(struct afe_sim_chip *chip, u64 now);
void afe_sim_stop(struct afe_sim_chip *chip, u64 now);
void afe_sim_abort(struct afe_sim_chip *chip, u64 now);

/* faults.c */
void afe_sim_fail_conversions(struct afe_sim_chip *chip, u64 now);
bool afe_sim_transfer_fails(struct afe_sim_chip *chip, u64 now);
void afe_sim_damage_miso(struct afe_sim_chip *chip, u8 *rx, unsigned int len);
u32 afe_sim_irq_latency_ns(const struct afe_sim_chip *chip, u64 now);
u32 afe_sim_edge_delay_ns(struct afe_sim_chip *chip);
u32 afe_sim_start_delay_ns(struct afe_sim_chip *chip, u64 now);
u32 afe_sim_true_sclk_hz(const struct afe_sim_chip *chip, u32 asked_hz, u64 now);
void afe_sim_flip_register_bit(struct afe_sim_chip *chip, u64 now);
void afe_sim_chaos(struct afe_sim_chip *chip, u64 now);

/* filter.c */
s64 afe_sim_settled_q16(const struct afe_sim_chip *chip, u64 step_ns, u64 now);
s64 afe_sim_square_q16(const struct afe_sim_chip *chip, u64 conversion, u32 half_clocks);
s64 afe_sim_droop_q30(const struct afe_sim_chip *chip, u32 millihz);
u64 afe_sim_delayed_ns(const struct afe_sim_chip *chip, u64 now);
s64 afe_sim_sine(const struct afe_sim_chip *chip, s64 amplitude, u32 millihz, u64 when);

/* host.c */
struct afe_sim_chip *afe_sim_chip_of(struct spi_device *spi);
void afe_sim_occupy_bus(struct afe_sim_chip *chip, u64 now);

/* parts.c */
const struct afe_sim_part *afe_sim_find_part(const char *name);

/* power.c */
void afe_sim_clock_output_changed(struct afe_sim_chip *chip, u64 now);
void afe_sim_gpios_changed(struct afe_sim_chip *chip, u64 now);
void afe_sim_update_power(struct afe_sim_chip *chip, u64 now);
void afe_sim_drive_line(struct afe_sim_chip *chip, int line, bool low, u64 now);
void afe_sim_reset(struct afe_sim_chip *chip, u64 now);
void afe_sim_brown_out(struct afe_sim_chip *chip, u64 now);
void afe_sim_standby(struct afe_sim_chip *chip, u64 now);
void afe_sim_wake(struct afe_sim_chip *chip, u64 now);

/* rules.c */
void afe_sim_violate(struct afe_sim_chip *chip, enum afe_sim_rule rule);
const char *afe_sim_rule_name(enum afe_sim_rule rule);

/* serial.c */
void afe_sim_select(struct afe_sim_chip *chip, u64 now);
void afe_sim_deselect(struct afe_sim_chip *chip, u64 now);
void afe_sim_exchange(struct afe_sim_chip *chip, const struct afe_sim_burst *burst, u8 *rx);
void afe_sim_set_register(struct afe_sim_chip *chip, unsigned int address, u8 value, u64 now);
u8 afe_sim_read_register(const struct afe_sim_chip *chip, unsigned int address);

/* signals.c */
int afe_sim_find_source(const char *name);
const char *afe_sim_source_name(enum afe_sim_source source);
s64 afe_sim_noise(struct afe_sim_chip *chip, int rms_nv);
u32 afe_sim_pattern_code(u64 conversion, unsigned int channel);
s32 afe_sim_replay_code(struct afe_sim_chip *chip, u64 conversion, unsigned int channel);
void afe_sim_note_steps(struct afe_sim_chip *chip, u64 now);
s64 afe_sim_electrode_nv(struct afe_sim_chip *chip, unsigned int channel, u64 now);

#endif
