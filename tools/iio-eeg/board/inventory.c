// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "base/macros.h"
#include "base/text.h"
#include "board/inventory.h"
#include "board/libiio.h"

/* SBAS499A, table 11 */
#define CH1SET		0x05
#define BIAS_SENSP	0x0d

static const char *const register_names[] = {
	"ID", "CONFIG1", "CONFIG2", "CONFIG3", "LOFF", "CH1SET", "CH2SET", "CH3SET", "CH4SET",
	"CH5SET", "CH6SET", "CH7SET", "CH8SET", "BIAS_SENSP", "BIAS_SENSN", "LOFF_SENSP",
	"LOFF_SENSN", "LOFF_FLIP", "LOFF_STATP", "LOFF_STATN", "GPIO", "MISC1", "MISC2", "CONFIG4",
};

/* The others would start a conversion, or tell nothing of the state. */
bool inventory_shows(const char *attribute)
{
	return !strstr(attribute, "_available") && strcmp(attribute, "raw") != 0 &&
	       strcmp(attribute, "waiting_for_supplier") != 0;
}

static json_t *read_attribute(const struct device *device, int where, const char *name)
{
	char value[VALUE_BYTES];
	double number;

	if (device_try_get(device, where, name, value))
		return json_null();

	return strcmp(name, "label") != 0 && text_to_number(value, &number) ? json_figure(number) :
									      json_text(value);
}

static json_t *read_attributes(const struct device *device, int where)
{
	json_t *attributes = json_object();
	const char *name;

	for (unsigned int i = 0; (name = device_attribute(device, where, i)); i++)
		if (inventory_shows(name))
			json_object_set_new(attributes, name, read_attribute(device, where, name));

	return attributes;
}

json_t *inventory_describe(const struct device *device)
{
	json_t *channels = json_array();

	for (int input = 0; input < device->inputs; input++)
		json_array_append_new(channels, read_attributes(device, input));

	return json_pack("{s:s,s:s,s:s,s:i,s:o,s:o}", "id", device->id, "label", device->label,
			 "part", device->name, "chips", device->chips,
			 "settings", read_attributes(device, WHOLE_DEVICE), "channels", channels);
}

const char *inventory_add_registers(json_t *description, const struct device *device)
{
	unsigned int channels = device->inputs / device->chips;
	json_t *registers;
	uint32_t value;
	int error = 0;

	if (!device_has(device, 0, "input_mux"))
		return "this part's cannot be read";

	registers = json_array();
	for (unsigned int address = 0; address < ARRAY_SIZE(register_names); address++) {
		if (address >= CH1SET + channels && address < BIAS_SENSP)
			continue;

		error = iio_device_reg_read(device->iio, address, &value);
		if (error)
			break;

		json_array_append_new(registers,
				      json_pack("{si ss si}", "address", address,
						"name", register_names[address], "value", value));
	}

	if (!error)
		json_object_set(description, "registers", registers);
	json_decref(registers);

	if (error == -ENOENT || error == -EACCES)
		return "they need root, and debugfs";

	return error ? "the chip does not answer" : NULL;
}
