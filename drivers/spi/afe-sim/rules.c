// SPDX-License-Identifier: GPL-2.0-only
/* The tally of broken data-sheet rules. */

#include <linux/device.h>

#include "chip.h"

static const struct {
	const char *name;
	const char *meaning;
} afe_sim_rules[AFE_SIM_RULES] = {
	[AFE_SIM_RULE_TPOR] = { "tPOR", "command too soon after power-up" },
	[AFE_SIM_RULE_NO_RESET] = { "no_reset", "used with no reset after tPOR" },
	[AFE_SIM_RULE_UNPOWERED] = { "unpowered", "clocked while off or held in reset" },
	[AFE_SIM_RULE_TRST] = { "tRST", "RESET low for less than 2 tCLK" },
	[AFE_SIM_RULE_RESET_BUSY] = { "reset_busy", "command within 18 tCLK of a reset" },
	[AFE_SIM_RULE_SPI_MODE] = { "spi_mode", "not CPOL 0, CPHA 1, MSB first, CS low" },
	[AFE_SIM_RULE_TSCLK] = { "tSCLK", "SCLK too fast" },
	[AFE_SIM_RULE_TSDECODE] = { "tSDECODE", "command bytes less than 4 tCLK apart" },
	[AFE_SIM_RULE_TSCCS] = { "tSCCS", "CS not held for 4 tCLK after the last clock" },
	[AFE_SIM_RULE_TCSH] = { "tCSH", "CS high for less than 2 tCLK" },
	[AFE_SIM_RULE_OPCODE] = { "opcode", "no such command" },
	[AFE_SIM_RULE_CUT_SHORT] = { "cut_short", "CS rose inside RREG or WREG" },
	[AFE_SIM_RULE_DIN] = { "din", "DIN not low during a read" },
	[AFE_SIM_RULE_RDATAC] = { "rdatac", "command in RDATAC with no SDATAC first" },
	[AFE_SIM_RULE_KEEP_OUT] = { "keep_out", "RDATAC within 4 tCLK of DRDY" },
	[AFE_SIM_RULE_STANDBY] = { "standby", "command or reset in standby with no WAKEUP first" },
	[AFE_SIM_RULE_WAKING] = { "waking", "START while still waking from standby" },
	[AFE_SIM_RULE_ADDRESS] = { "address", "no such register" },
	[AFE_SIM_RULE_RESERVED] = { "reserved", "reserved bit or value written" },
	[AFE_SIM_RULE_START_PIN] = { "start_pin", "START pin high beside a START or STOP command" },
	[AFE_SIM_RULE_MODE_CHANGE] = { "mode_change", "no STOP after a change of mode" },
	[AFE_SIM_RULE_STOPPED] = { "stopped", "RDATA with START low, and no START command" },
	[AFE_SIM_RULE_SENSOR_BIAS] = { "sensor_bias", "bias senses a supply or the temperature" },
	[AFE_SIM_RULE_NO_DATA] = { "no_data", "read with no conversion to give" },
	[AFE_SIM_RULE_REFERENCE] = { "reference", "read a conversion made with no reference" },
	[AFE_SIM_RULE_FRAMING] = { "framing", "not one byte for a TFS pulse, with RFS high" },
	[AFE_SIM_RULE_PULSE] = { "pulse", "CASCIN or RESET high for too short a time" },
	[AFE_SIM_RULE_SETTLING] = { "settling", "read before the filter has settled" },
	[AFE_SIM_RULE_SET_UP] = { "set_up", "TFS or RFS moves too close to SCLK" },
	[AFE_SIM_RULE_HAND_OVER] = { "hand_over", "two chips of a cascade drive SDATA at once" },
};

const char *afe_sim_rule_name(enum afe_sim_rule rule)
{
	return afe_sim_rules[rule].name;
}

void afe_sim_violate(struct afe_sim_chip *chip, enum afe_sim_rule rule)
{
	if (chip->power.exempt)
		return;

	if (!chip->violations[rule]++)
		dev_warn(chip->board->dev, "%s: rule broken: %s: %s\n", chip->name,
			 afe_sim_rules[rule].name, afe_sim_rules[rule].meaning);
}
