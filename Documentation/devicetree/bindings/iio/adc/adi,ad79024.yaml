# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/adc/adi,ad79024.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Analog Devices AD79024 sigma-delta converter

maintainers:
  - The ads1299-linux project <ads1299-linux@example.invalid>

description:
  Four channels of 20 bits, in slave mode (MODE high), with RFS on the chip
  select or on a GPIO. Its logic is 5 V, so most hosts need level shifters.

properties:
  compatible:
    const: adi,ad79024

  reg:
    maxItems: 1

  spi-cpha: true

  spi-max-frequency:
    description: A cascade runs at 2 MHz at most, for one chip to let go of SDATA.
    maximum: 4000000

  interrupts:
    description: DRDY of the first chip, on its falling edge.
    maxItems: 1

  avdd-supply:
    description: The analogue +5 V.

  avss-supply:
    description: The analogue -5 V.

  dvdd-supply:
    description: The digital +5 V.

  vref-supply:
    description: 2.4 to 3.1 V.

  clocks:
    description: CLKIN, 400 kHz to 4.096 MHz. Without it, a crystal of 4.096 MHz.
    maxItems: 1

  rfs-gpios:
    description:
      RFS of every chip, active low; the chip select is then left unconnected.
      Hosts that cannot clock with their chip select off need it, such as those
      of the Raspberry Pi 5 and the BeagleBone.
    maxItems: 1

  tfs-gpios:
    description: TFS of every chip, active low.
    maxItems: 1

  cascin-gpios:
    description: CASCIN of the first chip, active high.
    maxItems: 1

  reset-gpios:
    description: RESET of every chip, active high. A cascade needs it.
    maxItems: 1

  "#daisy-chained-devices":
    description:
      How many chips form a cascade, each with CASCOUT on the next one's CASCIN,
      and with addresses that count up from 0.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 8

  gpio-controller:
    description: The outputs D1 and D2.

  "#gpio-cells":
    const: 2

  label: true

required:
  - compatible
  - reg
  - spi-cpha
  - interrupts
  - avdd-supply
  - avss-supply
  - dvdd-supply
  - vref-supply
  - tfs-gpios
  - cascin-gpios

allOf:
  - $ref: /schemas/spi/spi-peripheral-props.yaml#

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        adc@0 {
            compatible = "adi,ad79024";
            reg = <0>;
            spi-max-frequency = <4000000>;
            spi-cpha;
            interrupt-parent = <&gpio>;
            interrupts = <26 IRQ_TYPE_EDGE_FALLING>;
            avdd-supply = <&plus_5v>;
            avss-supply = <&minus_5v>;
            dvdd-supply = <&plus_5v>;
            vref-supply = <&reference>;
            tfs-gpios = <&gpio 23 GPIO_ACTIVE_LOW>;
            cascin-gpios = <&gpio 24 GPIO_ACTIVE_HIGH>;
            reset-gpios = <&gpio 25 GPIO_ACTIVE_HIGH>;
            #daisy-chained-devices = <2>;
        };
    };
