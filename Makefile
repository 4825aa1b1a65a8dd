# SPDX-License-Identifier: GPL-2.0-only

KDIR ?= /lib/modules/$(shell uname -r)/build

OVERLAYS := $(patsubst dts/%.dts,build/dts/%.dtbo,$(subst -overlay,,$(wildcard dts/*.dts)))

.PHONY: modules tools dtbs install uninstall deb demo demo-live replay
.PHONY: check test test-matrix test-install lint bench clean help

modules: ## Build the modules for the running kernel, or for KDIR (the default)
	@tools/need-headers $(KDIR)
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

tools: ## Build build/iio-eeg
	@tools/need-libraries
	$(MAKE) -C tools/iio-eeg

dtbs: $(OVERLAYS) ## Build the overlays, into build/dts

build/dts/%.dtbo: $(wildcard dts/*)
	tools/build-overlay $(wildcard dts/$*.dts dts/$*-overlay.dts) $@

install: ## Install the modules through DKMS, overlays, tool and udev rule; takes DESTDIR and PREFIX
	@tools/install/install install

uninstall: ## Undo that
	@tools/install/install uninstall

deb: ## Build the Debian packages, into build/deb
	@tools/install/make-deb

demo: ## Stream synthetic EEG through the driver, in QEMU, and record build/demo.bdf
	@tools/testing/demo

demo-live: ## Watch it in the terminal
	@tools/testing/demo live

replay: ## With no QEMU, watch a recording; takes FILE, and OPTIONS such as --lsl
	@tools/need-libraries 2>/dev/null || tools/testing/install-deps tool
	@$(MAKE) -s tools
	build/iio-eeg monitor --input "$(or $(FILE),examples/synthetic.bdf)" $(OPTIONS)

check: ## The tests that need no guest: iio-drdy in virtual time, and the tool on files
	@tools/testing/run-checks

test: ## Those, lint, KUnit and system tests; CPUS=2 for two CPUs, ONLY=word for some
	@CPUS=$(CPUS) tools/testing/run-tests $(if $(ONLY),-k "$(ONLY)")

test-matrix: ## Boot or build on other kernels and architectures
	@tools/testing/run-matrix

test-install: ## Install, upgrade the kernel, boot and remove, in a clean Debian; needs root
	@tools/testing/run-install-test

lint: ## The linters alone
	@tools/testing/lint

bench: ## Measure cost, loss and timing; ONLY=part for some
	@tools/testing/run-benchmark $(ONLY)

clean: ## Remove what was built here; the cache of guest kernels stays
	rm -rf build
	[ ! -e modules.order ] || $(MAKE) -C $(KDIR) M=$(CURDIR) clean

help: ## This list
	@awk -F ':.*## ' 'NF == 2 { printf "%-13s %s\n", $$1, $$2 }' Makefile
