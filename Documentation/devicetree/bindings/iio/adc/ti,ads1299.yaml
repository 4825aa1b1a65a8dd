# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/adc/ti,ads1299.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: TI ADS1299 and Corebai CBM24AD9x biopotential front ends

maintainers:
  - The ads1299-linux project <ads1299-linux@example.invalid>

description: |
  24-bit converters for EEG with two to eight channels, lead-off detection and a
  bias amplifier. Beside the wiring, a node may give the settings to start with.
  Those that a channel has apply to every channel, unless its own node says
  otherwise. With none given, no current flows into the body.

properties:
  compatible:
    oneOf:
      - enum:
          - corebai,cbm24ad92
          - corebai,cbm24ad99q
          - corebai,cbm24ad99q-4
          - corebai,cbm24ad99q-6
          - ti,ads1299
          - ti,ads1299-4
          - ti,ads1299-6
      - items:
          - enum:
              - corebai,cbm24ad99q-4
              - corebai,cbm24ad99q-6
          - const: corebai,cbm24ad99q
      - items:
          - enum:
              - ti,ads1299-4
              - ti,ads1299-6
          - const: ti,ads1299

  reg:
    maxItems: 1

  spi-cpha: true

  spi-max-frequency:
    maximum: 20000000

  interrupts:
    description: DRDY, on its falling edge.
    maxItems: 1

  avdd-supply:
    description: AVDD - AVSS; 5 V, whether unipolar or bipolar.

  dvdd-supply:
    description: DVDD. Below 2.7 V it limits SCLK to 15 MHz.

  vref-supply:
    description: VREFP - VREFN. Without it the internal reference is used.

  biasref-supply:
    description: BIASREF. Without it the chip makes mid-supply itself.

  clocks:
    description: On CLK, with CLKSEL low; 1.5 to 2.25 MHz.
    maxItems: 1

  "#clock-cells":
    description: CLK puts out the internal oscillator, with CLKSEL high.
    const: 0

  clksel-gpios:
    description:
      CLKSEL, active high; in a daisy chain, the first chip's. It is held high,
      or low if there are clocks.
    maxItems: 1

  reset-gpios:
    description: RESET, active low. On the CBM24AD92 it is PWDN as well.
    maxItems: 1

  powerdown-gpios:
    description: PWDN, active low.
    maxItems: 1

  start-gpios:
    description: START, active high. Without it, START is taken to be tied low.
    maxItems: 1

  ti,start-tied-high:
    description: START is tied high, so the chip converts whenever it is awake.
    type: boolean

  ti,sync-leader:
    description:
      This chip shares the clock of that one, on the same bus, and its START
      line if it has start-gpios. With that line, and no interrupt of its own,
      it is read on the leader's DRDY.
    $ref: /schemas/types.yaml#/definitions/phandle

  "#daisy-chained-devices":
    description:
      How many chips of this part share CS, DIN, SCLK, START and CLK, each with
      its DOUT on DAISY_IN of the one before. Without clocks, the first has
      CLKSEL high and the rest have it low, and its oscillator clocks them all.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 16

  ti,single-bias-output:
    description:
      In this daisy chain, only the first chip's BIASOUT and BIASIN reach the
      bias electrode, and no chip's BIASINV is tied to another's. Without it a
      chain refuses bias, as all its amplifiers come on together.
    type: boolean

  gpio-controller: true

  "#gpio-cells":
    const: 2

  gpio-line-names:
    minItems: 2
    maxItems: 4

  label: true

  "#address-cells":
    const: 1

  "#size-cells":
    const: 0

  ti,sample-rate-hz:
    description:
      The clock divided by 128, 256 ... 8192, to within 1 Hz. The default is
      500 at 2.048 MHz, or 250 if SCLK is too slow for that.

  ti,srb1:
    description: Connect SRB1 to every negative input.
    type: boolean

  ti,bias-drive:
    description: Turn the bias amplifier on.
    type: boolean

  ti,bias-lead-off:
    description: Sense whether the bias electrode is on.
    type: boolean

  ti,input-picofarads:
    description:
      The most capacitance on one input, of its filter and cable together. A
      loose electrode shows only once the lead-off current has charged that.
    maximum: 100000
    default: 5000

  ti,lead-off-max-current-nanoamp:
    description:
      The most that this board may send through an electrode. The default rules
      out the microamp ranges.
    default: 100

  ti,lead-off-current-nanoamp:
    description: 10, 40, 8500 and 34000 are the CBM24AD92's. The default is the least.
    enum: [6, 24, 6000, 24000, 10, 40, 8500, 34000]

  ti,lead-off-threshold-permille:
    description: Of the positive comparators; the negative ones mirror it.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [700, 750, 800, 850, 875, 900, 925, 950]
    default: 950

  ti,lead-off-frequency:
    $ref: /schemas/types.yaml#/definitions/string
    description: How the lead-off current alternates.
    enum: [dc, ac_7.8, ac_31.2, ac_fdr_div_4]
    default: dc

  corebai,srb1-drive-channel:
    description: CBM24AD99Q only. The channel, counted from 0, that drives SRB1.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [1, 3, 5, 7]
    default: 1

  corebai,srb2-drive-channel:
    description: CBM24AD99Q only. The channel, counted from 0, that drives SRB2.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [0, 2, 4, 6]
    default: 0

  corebai,high-common-mode-range:
    description: CBM24AD92 only. Let the common mode come within 0.3 V of AVDD.
    type: boolean

  ti,gain: &gain
    description: Of the PGA.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [1, 2, 4, 6, 8, 12, 24]
    default: 24

  ti,input-mux: &input-mux
    description: What the PGA is connected to.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [normal, shorted, bias_measurement, supply, temperature, test_signal,
           bias_drive_p, bias_drive_n]
    default: normal

  ti,srb2: &srb2
    description: 1 connects SRB2 to the positive input.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [0, 1]

  ti,bias-sense-p: &bias-sense
    description: 1 adds this input to what the bias amplifier senses.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [0, 1]

  ti,bias-sense-n: *bias-sense

  ti,lead-off-sense-p: &lead-off-sense
    description: 1 sends the lead-off current through this input, and monitors it.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [0, 1]

  ti,lead-off-sense-n: *lead-off-sense

  ti,lead-off-flip: &lead-off-flip
    description: 1 reverses the lead-off current.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [0, 1]

patternProperties:
  "^channel@[0-7]?[0-9a-f]$":
    type: object
    description:
      One input. In a daisy chain the numbers run on, and only the first chip's
      channels take settings, which then hold for every chip.
    additionalProperties: false

    properties:
      reg:
        maximum: 127

      label: true
      ti,gain: *gain
      ti,input-mux: *input-mux
      ti,srb2: *srb2
      ti,bias-sense-p: *bias-sense
      ti,bias-sense-n: *bias-sense
      ti,lead-off-sense-p: *lead-off-sense
      ti,lead-off-sense-n: *lead-off-sense
      ti,lead-off-flip: *lead-off-flip

    required:
      - reg

required:
  - compatible
  - reg
  - spi-cpha
  - avdd-supply

dependencies:
  ti,sync-leader: [clocks]

allOf:
  - $ref: /schemas/spi/spi-peripheral-props.yaml#
  - if:
      required:
        - ti,sync-leader
    then:
      properties:
        start-gpios: false
        ti,start-tied-high: false
        ti,sample-rate-hz: false
    else:
      required:
        - interrupts
  - if:
      required:
        - start-gpios
    then:
      properties:
        ti,start-tied-high: false
  - if:
      required:
        - clocks
    then:
      properties:
        "#clock-cells": false

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        adc@0 {
            compatible = "ti,ads1299";
            reg = <0>;
            spi-max-frequency = <10000000>;
            spi-cpha;
            interrupt-parent = <&gpio>;
            interrupts = <26 IRQ_TYPE_EDGE_FALLING>;
            avdd-supply = <&analog_5v>;
            reset-gpios = <&gpio 23 GPIO_ACTIVE_LOW>;
            powerdown-gpios = <&gpio 24 GPIO_ACTIVE_LOW>;
            gpio-controller;
            #gpio-cells = <2>;
            #address-cells = <1>;
            #size-cells = <0>;

            ti,sample-rate-hz = <1000>;
            ti,srb1;
            ti,bias-drive;
            ti,bias-sense-p = <1>;

            channel@0 {
                reg = <0>;
                label = "Fp1";
            };

            channel@7 {
                reg = <7>;
                label = "ECG";
                ti,gain = <6>;
                ti,bias-sense-p = <0>;
            };
        };
    };
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        leader: adc@0 {
            compatible = "ti,ads1299";
            reg = <0>;
            spi-max-frequency = <10000000>;
            spi-cpha;
            interrupt-parent = <&gpio>;
            interrupts = <26 IRQ_TYPE_EDGE_FALLING>;
            avdd-supply = <&analog_5v>;
            start-gpios = <&gpio 25 GPIO_ACTIVE_HIGH>;
            #clock-cells = <0>;
        };

        adc@1 {
            compatible = "ti,ads1299-4", "ti,ads1299";
            reg = <1>;
            spi-max-frequency = <10000000>;
            spi-cpha;
            avdd-supply = <&analog_5v>;
            clocks = <&leader>;
            ti,sync-leader = <&leader>;
        };
    };
