// SPDX-License-Identifier: GPL-2.0-only
/* The knobs and read-outs of each chip. Documentation/iio/afe-sim.rst lists them. */

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <linux/spi/spi.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "chip.h"

#define SIM_REPLAY_MAX_BYTES	SZ_8M
#define SIM_MAX_UV		5500000

struct afe_sim_knob {
	const char *name;
	size_t offset;
	int min;
	int max;
	void (*changed)(struct afe_sim_chip *chip, u64 now);
	bool of_body;
};

/* One file: a knob of one chip or input */
struct afe_sim_knob_file {
	struct afe_sim_chip *chip;
	const struct afe_sim_knob *knob;
	int *value;
};

static void afe_sim_clock_changed(struct afe_sim_chip *chip, u64 now)
{
	struct afe_sim_chip *other;

	list_for_each_entry(other, &chip->board->chips, node) {
		if (other->wiring.clock != chip->wiring.clock)
			continue;

		other->knobs.clock_ppm = chip->knobs.clock_ppm;
		afe_sim_set_clock(other);
	}
}

static void afe_sim_seed_changed(struct afe_sim_chip *chip, u64 now)
{
	prandom_seed_state(&chip->random, chip->knobs.seed);
}

static void afe_sim_brown_out_changed(struct afe_sim_chip *chip, u64 now)
{
	if (afe_sim_take(&chip->knobs.brown_out))
		afe_sim_brown_out(chip, now);
}

#define SIM_KNOB(_name, ...) \
	{ __stringify(_name), offsetof(struct afe_sim_knobs, _name), __VA_ARGS__ }
#define SIM_INPUT_KNOB(_name, ...) \
	{ __stringify(_name), offsetof(struct afe_sim_input, _name), __VA_ARGS__ }

static const struct afe_sim_knob afe_sim_chip_knobs[] = {
	SIM_KNOB(id, 0, 0xff),
	SIM_KNOB(clock_ppm, -25000, 25000, afe_sim_clock_changed),
	SIM_KNOB(noise, 0, 1000),
	SIM_KNOB(offset_codes, -100000, 100000),
	SIM_KNOB(mains_hz, 0, 400),
	SIM_KNOB(mains_uv, 0, 2000000),
	SIM_KNOB(temperature_mc, -40000, 150000),
	SIM_KNOB(avdd_uv, 0, SIM_MAX_UV, .of_body = true),
	SIM_KNOB(dvdd_uv, 0, SIM_MAX_UV),
	SIM_KNOB(vref_uv, 0, SIM_MAX_UV),
	SIM_KNOB(reference_percent, 1, 120),
	SIM_KNOB(biasref_uv, 0, SIM_MAX_UV, .of_body = true),
	SIM_KNOB(srb1_uv, -SIM_MAX_UV, SIM_MAX_UV, .of_body = true),
	SIM_KNOB(srb2_uv, -SIM_MAX_UV, SIM_MAX_UV, .of_body = true),
	SIM_KNOB(srb1_ohms, 0, INT_MAX, .of_body = true),
	SIM_KNOB(srb2_ohms, 0, INT_MAX, .of_body = true),
	SIM_KNOB(bias_ohms, 0, INT_MAX, .of_body = true),
	SIM_KNOB(ground_ohms, 0, INT_MAX, .of_body = true),
	SIM_KNOB(cable_pf, 0, 100000, .of_body = true),
	SIM_KNOB(gpio_inputs, 0, 0xf),
	SIM_KNOB(gpio_toggle_hz, 0, 1000000),
	SIM_KNOB(poll_limit_us, 0, 100000),
	SIM_KNOB(waive_tsccs, 0, 1),
	SIM_KNOB(irq_jitter_ns, 0, 1000000),
	SIM_KNOB(irq_latency_ns, 0, 1000000),
	SIM_KNOB(late_read_ns, 0, 1000000),
	SIM_KNOB(late_read_odds, 1, INT_MAX),
	SIM_KNOB(late_edge_odds, 0, INT_MAX),
	SIM_KNOB(late_edge_ns, 0, 10000000),
	SIM_KNOB(late_edge_spread_ns, 0, 10000000),
	SIM_KNOB(sclk_percent, 1, 100),
	SIM_KNOB(cpufreq_step_us, 0, 1000000),
	SIM_KNOB(cpufreq_latency_ns, 0, 1000000),
	SIM_KNOB(bus_busy_us, 0, 10000000, afe_sim_occupy_bus),
	SIM_KNOB(fail_skip, 0, INT_MAX),
	SIM_KNOB(fail_transfers, 0, INT_MAX),
	SIM_KNOB(fail_conversions, 0, INT_MAX, afe_sim_fail_conversions),
	SIM_KNOB(slip_transfers, 0, INT_MAX),
	SIM_KNOB(miso_low_transfers, 0, INT_MAX),
	SIM_KNOB(miso_high_transfers, 0, INT_MAX),
	SIM_KNOB(flip_transfers, 0, INT_MAX),
	SIM_KNOB(flip_odds, 0, INT_MAX),
	SIM_KNOB(flip_byte, 0, INT_MAX),
	SIM_KNOB(tear_rdata, 0, 1),
	SIM_KNOB(lose_edges, 0, INT_MAX),
	SIM_KNOB(spurious_edges, 0, INT_MAX),
	SIM_KNOB(double_edge_ns, 0, 1000000),
	SIM_KNOB(drdy_rings, 0, 1),
	SIM_KNOB(irq_off_us, 0, 1000000),
	SIM_KNOB(pace_percent, 1, 1000, afe_sim_set_pace),
	SIM_KNOB(flip_register_bit, 0, BITS_PER_BYTE * SIM_MAX_REGISTERS - 1,
		 afe_sim_flip_register_bit),
	SIM_KNOB(brown_out, 0, 1, afe_sim_brown_out_changed),
	SIM_KNOB(dead, 0, 1, afe_sim_update_power),
	SIM_KNOB(seed, 0, INT_MAX, afe_sim_seed_changed),
	SIM_KNOB(chaos_interval, 0, INT_MAX),
	SIM_KNOB(chaos_reset_odds, 0, INT_MAX),
	SIM_KNOB(chaos_flips, 0, 1),
};

static const struct afe_sim_knob afe_sim_input_knobs[] = {
	SIM_INPUT_KNOB(dc_uv, -SIM_MAX_UV, SIM_MAX_UV, afe_sim_note_steps),
	SIM_INPUT_KNOB(sine_uv, 0, 1000000),
	SIM_INPUT_KNOB(sine_millihz, 0, 20000000),
	SIM_INPUT_KNOB(gain_percent, 0, 200),
	SIM_INPUT_KNOB(noise_nv, 0, 1000000),
	SIM_INPUT_KNOB(current_percent, 0, 200, .of_body = true),
	SIM_INPUT_KNOB(p_ohms, 0, INT_MAX, .of_body = true),
	SIM_INPUT_KNOB(n_ohms, 0, INT_MAX, .of_body = true),
	SIM_INPUT_KNOB(p_offset_uv, -SIM_MAX_UV, SIM_MAX_UV, .of_body = true),
	SIM_INPUT_KNOB(n_offset_uv, -SIM_MAX_UV, SIM_MAX_UV, .of_body = true),
};

static int afe_sim_knob_get(void *data, u64 *value)
{
	struct afe_sim_knob_file *file = data;

	*value = READ_ONCE(*file->value);
	return 0;
}

static int afe_sim_knob_set(void *data, u64 value)
{
	struct afe_sim_knob_file *file = data;
	struct afe_sim_chip *chip = file->chip;
	unsigned long flags;
	u64 now;

	if ((s64)value < file->knob->min || (s64)value > file->knob->max)
		return -EINVAL;

	raw_spin_lock_irqsave(&chip->board->lock, flags);
	now = ktime_get_raw_ns();
	afe_sim_update_output(chip, now);
	if (file->knob->of_body)
		afe_sim_touch_body(chip->board, now);
	*file->value = value;
	chip->stats.knob_turned_ns = now;
	if (file->knob->changed)
		file->knob->changed(chip, now);
	raw_spin_unlock_irqrestore(&chip->board->lock, flags);

	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE_SIGNED(afe_sim_knob_fops, afe_sim_knob_get, afe_sim_knob_set, "%lld\n");

/* Turns a knob from inside the kernel, as a write to its file does. */
int afe_sim_set(struct spi_device *spi, const char *name, int value)
{
	struct afe_sim_knob_file file = { .chip = afe_sim_chip_of(spi) };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(afe_sim_chip_knobs); i++) {
		file.knob = &afe_sim_chip_knobs[i];
		file.value = (void *)&file.chip->knobs + file.knob->offset;
		if (!strcmp(name, file.knob->name))
			return afe_sim_knob_set(&file, value);
	}

	return -ENOENT;
}
EXPORT_SYMBOL_GPL(afe_sim_set);

static u8 afe_sim_peek(struct afe_sim_chip *chip, unsigned int address)
{
	unsigned long flags;
	u8 value;

	raw_spin_lock_irqsave(&chip->board->lock, flags);
	value = afe_sim_read_register(chip, address);
	raw_spin_unlock_irqrestore(&chip->board->lock, flags);

	return value;
}

u8 afe_sim_register(struct spi_device *spi, unsigned int address)
{
	return afe_sim_peek(afe_sim_chip_of(spi), address);
}
EXPORT_SYMBOL_GPL(afe_sim_register);

/* Returns how often @rule was broken, or any rule if it is NULL, and forgets it. */
unsigned int afe_sim_take_violations(struct spi_device *spi, const char *rule)
{
	struct afe_sim_chip *chip = afe_sim_chip_of(spi);
	struct afe_sim_board *board = chip->board;
	unsigned int i, total = 0;
	unsigned long flags;

	raw_spin_lock_irqsave(&board->lock, flags);
	for (; chip; chip = chip->next) {
		for (i = 0; i < AFE_SIM_RULES; i++) {
			if (rule && strcmp(rule, afe_sim_rule_name(i)))
				continue;
			total += chip->violations[i];
			chip->violations[i] = 0;
		}
	}
	raw_spin_unlock_irqrestore(&board->lock, flags);

	return total;
}
EXPORT_SYMBOL_GPL(afe_sim_take_violations);

static int afe_sim_registers_show(struct seq_file *file, void *unused)
{
	struct afe_sim_chip *chip = file->private;
	unsigned int i;

	for (i = 0; i < chip->part->num_registers; i++)
		seq_printf(file, "%02x: %02x\n", i, afe_sim_peek(chip, i));

	return 0;
}
DEFINE_SHOW_ATTRIBUTE(afe_sim_registers);

static int afe_sim_violations_show(struct seq_file *file, void *unused)
{
	struct afe_sim_chip *chip = file->private;
	unsigned int i;

	for (i = 0; i < AFE_SIM_RULES; i++)
		seq_printf(file, "%s %u\n", afe_sim_rule_name(i), READ_ONCE(chip->violations[i]));

	return 0;
}
DEFINE_SHOW_ATTRIBUTE(afe_sim_violations);

static int afe_sim_state_show(struct seq_file *file, void *unused)
{
	struct afe_sim_chip *chip = file->private;
	struct afe_sim_power power;
	struct afe_sim_stats stats;
	struct afe_sim_run run;
	s64 to_monotonic;
	u64 conversions;

	scoped_guard(raw_spinlock_irqsave, &chip->board->lock) {
		power = chip->power;
		stats = chip->stats;
		run = chip->run;
		conversions = afe_sim_conversions(chip, afe_sim_follow_ntp(chip->board));
		to_monotonic = chip->board->ntp.offset_ns;
	}

	seq_printf(file, "powered %d\n", power.on);
	seq_printf(file, "standby %d\n", power.standby);
	seq_printf(file, "converting %d\n", conversions < run.limit);
	seq_printf(file, "conversions %llu\n", conversions);
	seq_printf(file, "first_conversion_ns %llu\n", run.first_ns + to_monotonic);
	seq_printf(file, "first_conversion_raw_ns %llu\n", run.first_ns);
	seq_printf(file, "period_ps %llu\n", run.period_q16 * 1000 >> 16);
	seq_printf(file, "transfers %u\n", stats.transfers);
	seq_printf(file, "resets %u\n", stats.resets);
	seq_printf(file, "power_downs %u\n", stats.power_downs);
	seq_printf(file, "chaos_faults %u\n", stats.faults);
	seq_printf(file, "disturbed_edges %u\n", stats.disturbed_edges);
	seq_printf(file, "torn_reads %u\n", stats.torn_reads);
	seq_printf(file, "polled_ns %llu\n", stats.polled_ns);
	seq_printf(file, "knob_turned_ns %llu\n", stats.knob_turned_ns + to_monotonic);

	return 0;
}
DEFINE_SHOW_ATTRIBUTE(afe_sim_state);

static ssize_t afe_sim_source_read(struct file *file, char __user *buf, size_t count, loff_t *pos)
{
	struct afe_sim_chip *chip = file->private_data;
	char line[16];

	return simple_read_from_buffer(buf, count, pos, line,
				       scnprintf(line, sizeof(line), "%s\n",
						 afe_sim_source_name(READ_ONCE(chip->source))));
}

static ssize_t afe_sim_source_write(struct file *file, const char __user *buf, size_t count,
				    loff_t *pos)
{
	struct afe_sim_chip *chip = file->private_data;
	char name[16] = { };
	unsigned long flags;
	int source;

	if (count >= sizeof(name))
		return -EINVAL;
	if (copy_from_user(name, buf, count))
		return -EFAULT;

	source = afe_sim_find_source(name);
	if (source < 0)
		return source;

	raw_spin_lock_irqsave(&chip->board->lock, flags);
	afe_sim_update_output(chip, ktime_get_raw_ns());
	chip->source = source;
	raw_spin_unlock_irqrestore(&chip->board->lock, flags);

	return count;
}

static const struct file_operations afe_sim_source_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.read = afe_sim_source_read,
	.write = afe_sim_source_write,
};

static ssize_t afe_sim_replay_write(struct file *file, const char __user *buf, size_t count,
				    loff_t *pos)
{
	struct afe_sim_chip *chip = file->private_data;
	struct afe_sim_replay *replay = &chip->replay;
	unsigned long flags;
	ssize_t written;

	if (*pos >= SIM_REPLAY_MAX_BYTES)
		return -EFBIG;

	if (!READ_ONCE(replay->codes)) {
		__le32 *codes = vzalloc(SIM_REPLAY_MAX_BYTES);

		if (!codes)
			return -ENOMEM;
		if (cmpxchg(&replay->codes, NULL, codes))
			vfree(codes);
	}

	written = simple_write_to_buffer(replay->codes, SIM_REPLAY_MAX_BYTES, pos, buf, count);
	if (written < 0)
		return written;

	raw_spin_lock_irqsave(&chip->board->lock, flags);
	replay->bytes = *pos;
	replay->started = false;
	raw_spin_unlock_irqrestore(&chip->board->lock, flags);

	return written;
}

static const struct file_operations afe_sim_replay_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.write = afe_sim_replay_write,
};

static int afe_sim_add_knobs(struct afe_sim_chip *chip, struct dentry *dir, void *values,
			     const struct afe_sim_knob *knobs, unsigned int count)
{
	struct afe_sim_knob_file *files;
	unsigned int i;

	files = devm_kcalloc(chip->board->dev, count, sizeof(*files), GFP_KERNEL);
	if (!files)
		return -ENOMEM;

	for (i = 0; i < count; i++) {
		files[i] = (struct afe_sim_knob_file){ chip, &knobs[i], values + knobs[i].offset };
		debugfs_create_file_unsafe(knobs[i].name, 0600, dir, &files[i], &afe_sim_knob_fops);
	}

	return 0;
}

static int afe_sim_add_chip_files(struct afe_sim_chip *chip, struct dentry *board_dir)
{
	struct dentry *dir;
	unsigned int i;
	char name[16];
	int ret;

	dir = debugfs_create_dir(chip->name, board_dir);
	debugfs_create_file("registers", 0400, dir, chip, &afe_sim_registers_fops);
	debugfs_create_file("violations", 0400, dir, chip, &afe_sim_violations_fops);
	debugfs_create_file("state", 0400, dir, chip, &afe_sim_state_fops);
	debugfs_create_file("source", 0600, dir, chip, &afe_sim_source_fops);
	debugfs_create_file("replay", 0200, dir, chip, &afe_sim_replay_fops);

	ret = afe_sim_add_knobs(chip, dir, &chip->knobs, afe_sim_chip_knobs,
				ARRAY_SIZE(afe_sim_chip_knobs));

	for (i = 0; !ret && i < chip->part->channels; i++) {
		snprintf(name, sizeof(name), "in%u", i);
		ret = afe_sim_add_knobs(chip, debugfs_create_dir(name, dir), &chip->inputs[i],
					afe_sim_input_knobs, ARRAY_SIZE(afe_sim_input_knobs));
	}

	return ret;
}

static void afe_sim_remove_debugfs(void *dir)
{
	debugfs_remove(dir);
}

int afe_sim_add_debugfs(struct afe_sim_board *board)
{
	struct dentry *dir = debugfs_create_dir(dev_name(board->dev), afe_sim_debugfs_root);
	struct afe_sim_chip *chip;
	int ret;

	list_for_each_entry(chip, &board->chips, node) {
		ret = afe_sim_add_chip_files(chip, dir);
		if (ret) {
			debugfs_remove(dir);
			return ret;
		}
	}

	/* Added last, so that the files go before the memory behind them. */
	return devm_add_action_or_reset(board->dev, afe_sim_remove_debugfs, dir);
}
