/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Pieces of the Raspberry Pi's overlay parameters. In "property{key=value,...}"
 * a leading comma lets other values through, and an empty key gives the default.
 */

#define QUOTE_AS_IS(text...)	#text
#define QUOTE(text...)		QUOTE_AS_IS(text)

/* The firmware takes "on", and a bare parameter, for 1: GPIO1, or 1 Hz. These make it complain. */
#define NOT_ON			true=needs-a-value,on=needs-a-value,yes=needs-a-value,y=needs-a-value
#define NOT_OFF			false=needs-a-value,off=needs-a-value,no=needs-a-value,n=needs-a-value

/* A cell that needs a number, and one for which "off" is 0 */
#define NUMBER(cell...)		QUOTE(cell{,NOT_ON,NOT_OFF})
#define NUMBER_OR_OFF(cell...)	QUOTE(cell{,NOT_ON})

/* Turns a fragment on for that one value, and off for any other */
#define ONLY_FOR(value)		QUOTE(name{value=__overlay__,=__dormant__})

/* "=N" turns fragment N on for any pin but 0, so GPIO0 has a second one. */
#define OPTIONAL_PIN(n, name, flags)						\
	fragment@n {								\
		target = <&adc>;						\
		name: __dormant__ { name-gpios = <&gpio 0 flags>; };		\
	};									\
	fragment@n##0 {								\
		target = <&adc>;						\
		name##_on_0: __dormant__ { name-gpios = <&gpio 0 flags>; };	\
	}
#define PIN_PARAMETER(n, name)							\
	<&name>, NUMBER_OR_OFF(name-gpios:4), <0>, QUOTE(=n), <&name##_on_0>, ONLY_FOR(0)
