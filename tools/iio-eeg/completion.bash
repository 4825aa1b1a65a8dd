# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

_iio_eeg() {
	local word=${COMP_WORDS[COMP_CWORD]} choices=

	case ${COMP_WORDS[COMP_CWORD - 1]} in
	--reference) choices="srb1 srb2 differential" ;;
	--bias | --lead-off) choices="on off" ;;
	--polarity) choices="electrode chip" ;;
	--signal) choices="electrodes test shorted" ;;
	--frame-check) choices="strict relaxed" ;;
	--mains) choices="50 60" ;;
	--gain) choices="1 2 4 6 8 12 24" ;;
	--resample) choices="250 256 500 512 1000" ;;
	--rate) choices="250 500 1000 2000 4000 8000 16000" ;;
	*)
		if [ "$COMP_CWORD" = 1 ]; then
			choices="info check impedance record monitor lsl stream repair report"
			choices+=" --help --version"
		elif [[ $word == -* ]]; then
			choices=$("${COMP_WORDS[0]}" "${COMP_WORDS[1]}" --help |
				sed -n 's/^  \(--[a-z-]*\).*/\1/p')
		fi
		;;
	esac

	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _iio_eeg iio-eeg
