// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lets a test plug in a board without a reboot. A blob written to debugfs
 * "overlay", in one piece, is applied; any shorter write removes it again.
 */

#include <linux/debugfs.h>
#include <linux/device.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/slab.h>
#include <linux/string.h>

#define OVERLAY_MIN_BYTES	40

static struct dentry *overlay_file;
static int overlay_id;

static ssize_t overlay_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	void *blob;
	int ret;

	if (count < OVERLAY_MIN_BYTES)
		return of_overlay_remove(&overlay_id) ?: count;

	if (overlay_id)
		return -EBUSY;

	blob = memdup_user(buf, count);
	if (IS_ERR(blob))
		return PTR_ERR(blob);

	ret = of_overlay_fdt_apply(blob, count, &overlay_id, NULL);
	kfree(blob);
	wait_for_device_probe();

	return ret ?: count;
}

static const struct file_operations overlay_fops = {
	.owner = THIS_MODULE,
	.write = overlay_write,
};

static int __init overlay_init(void)
{
	overlay_file = debugfs_create_file("overlay", 0200, NULL, NULL, &overlay_fops);

	return PTR_ERR_OR_ZERO(overlay_file);
}
module_init(overlay_init);

static void __exit overlay_exit(void)
{
	debugfs_remove(overlay_file);
	of_overlay_remove(&overlay_id);
}
module_exit(overlay_exit);

MODULE_DESCRIPTION("Device-tree overlays at run time, for tests");
MODULE_LICENSE("GPL");
