// SPDX-License-Identifier: GPL-2.0-only
/*
 * Shuts down, suspends or resumes the SPI device whose name is written to a file in
 * debugfs. The rest of the system runs on, as other drivers do for a while.
 */

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/spi/spi.h>

static const char *const steps[] = { "shutdown", "suspend", "resume" };
static struct dentry *folder;

static int take_step(struct device *dev, const char *const *step)
{
	if (!dev->driver)
		return -ENODEV;

	if (step == &steps[0]) {
		dev->bus->shutdown(dev);
		return 0;
	}

	return step == &steps[1] ? dev->driver->pm->suspend(dev) : dev->driver->pm->resume(dev);
}

static ssize_t step_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	char name[32] = { };
	struct device *dev;
	int ret;

	if (copy_from_user(name, buf, min(count, sizeof(name) - 1)))
		return -EFAULT;

	dev = bus_find_device_by_name(&spi_bus_type, NULL, name);
	if (!dev)
		return -ENODEV;

	ret = take_step(dev, file->private_data);
	put_device(dev);

	return ret ?: count;
}

static const struct file_operations step_fops = {
	.owner = THIS_MODULE,
	.open = simple_open,
	.write = step_write,
};

static int __init test_power_init(void)
{
	unsigned int i;

	folder = debugfs_create_dir("test-power", NULL);
	for (i = 0; i < ARRAY_SIZE(steps); i++)
		debugfs_create_file(steps[i], 0200, folder, (void *)&steps[i], &step_fops);

	return 0;
}
module_init(test_power_init);

static void __exit test_power_exit(void)
{
	debugfs_remove(folder);
}
module_exit(test_power_exit);

MODULE_DESCRIPTION("Takes one SPI device through shutdown or suspend, for tests");
MODULE_LICENSE("GPL");
