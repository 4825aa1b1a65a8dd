# SPDX-License-Identifier: GPL-2.0-only
"""Open a recording with MNE, and draw it. Usage: plot.py RECORDING.bdf PICTURE.png"""

import sys

import mne  # type: ignore
from matplotlib.figure import Figure  # type: ignore

raw = mne.io.read_raw_bdf(sys.argv[1], preload=True, verbose="warning").pick("eeg")
spectrum = raw.compute_psd(fmin=2, fmax=65, n_fft=round(2 * raw.info["sfreq"]), verbose="warning")
signals, times = raw.filter(1, None, verbose="warning").get_data(tmax=6, return_times=True)

figure = Figure(figsize=(10, 3.6), layout="tight")
left, right = figure.subplots(1, 2, width_ratios=[2, 1])
for row, (name, volts, power) in enumerate(zip(raw.ch_names, signals, spectrum.get_data())):
    left.plot(times, volts * 1e6 - 100 * row, linewidth=0.6)
    right.semilogy(spectrum.freqs, power * 1e12, linewidth=0.8)
    print(f"{name}: strongest at {spectrum.freqs[power.argmax()]:.1f} Hz")

left.set(xlabel="s", ylabel="100 µV between rows")
left.set_yticks([-100 * row for row in range(len(signals))], raw.ch_names)
right.set(xlabel="Hz", ylabel="µV²/Hz")
figure.savefig(sys.argv[2], dpi=90)
