// SPDX-License-Identifier: GPL-2.0-only
/* Shows what is there, without disturbing a stream. */

#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "base/message.h"
#include "board/inventory.h"
#include "commands/commands.h"

#define JSON_DIGITS	15

static void print_channel(const struct device *device, int input, int number)
{
	static const char *const columns[] = { "label", "gain", "input_mux", "lead_off_status" };
	static const int widths[] = { 16, 4, 16, 12 };
	char value[VALUE_BYTES];
	const char *name;

	printf("  %7d", number);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		printf("  %-*s", widths[i],
		       device_try_get(device, input, columns[i], value) ? "-" : value);

	for (unsigned int i = 0; (name = device_attribute(device, input, i)); i++)
		if (inventory_shows(name) && strcmp(name, "gain") != 0 &&
		    strcmp(name, "label") != 0 && device_is(device, input, name, "1"))
			printf(" %s", name);
	putchar('\n');
}

static void print_device(const struct device *device, int first_number)
{
	char value[VALUE_BYTES];
	const char *name;

	printf("%s: %s, %d channels on %d chip%s\n", device->label, device->name, device->inputs,
	       device->chips, device->chips > 1 ? "s" : "");

	for (unsigned int i = 0; (name = device_attribute(device, WHOLE_DEVICE, i)); i++)
		if (inventory_shows(name))
			printf("  %-32s %s\n", name,
			       device_try_get(device, WHOLE_DEVICE, name, value) ? "-" : value);

	printf("\n  %7s  %-16s  %-4s  %-16s  %-12s switched on\n", "channel", "label", "gain",
	       "input", "electrodes");
	for (int input = 0; input < device->inputs; input++)
		print_channel(device, input, first_number + input);
}

static void print_registers(const json_t *registers)
{
	const json_t *each;
	size_t i;

	printf("\n  %7s  %-10s  %3s  %s\n", "address", "register", "hex", "binary");
	json_array_foreach(registers, i, each) {
		int value = (int)json_integer_value(json_object_get(each, "value"));

		printf("       %02x  %-10s   %02x  ",
		       (int)json_integer_value(json_object_get(each, "address")),
		       json_string_value(json_object_get(each, "name")), value);
		for (int bit = 7; bit >= 0; bit--)
			printf("%d%s", value >> bit & 1, bit == 4 ? " " : "");
		putchar('\n');
	}
}

int command_info(struct board *board, const struct options *options)
{
	json_t *devices = json_array();
	int number = 0, ret = 0;

	for (int i = 0; i < board->count; number += board->devices[i++].inputs) {
		const struct device *device = &board->devices[i];
		json_t *about = options->json ? inventory_describe(device) : json_object();
		const char *lack = NULL;

		json_array_append_new(devices, about);
		if (options->registers)
			lack = inventory_add_registers(about, device);
		if (lack)
			ret = fail("%s: no registers: %s", device->label, lack);
		if (options->json)
			continue;

		fputs(i ? "\n" : "", stdout);
		print_device(device, number);
		if (options->registers && !lack)
			print_registers(json_object_get(about, "registers"));
	}

	if (options->json)
		json_print(json_pack("{sO}", "devices", devices), JSON_DIGITS);

	json_decref(devices);
	return ret;
}
