// SPDX-License-Identifier: GPL-2.0-only
/* A busy process. */

int main(void)
{
	/* Long stretches with no branch are quick to emulate. */
	for (;;)
		__asm__ volatile(".rept 256\n nop\n .endr");
}
