# SPDX-License-Identifier: GPL-2.0-only
"""iio-eeg's includes point one way."""

import re

from rig.guest import TOP

LAYERS = [{"base"}, {"board", "pipeline", "quality", "tables"},
          {"bids", "markers", "report", "sinks", "sources"}, {"commands"}]
HEIGHT = {folder: height for height, layer in enumerate(LAYERS) for folder in layer}


def test_no_include_reaches_up():
    includes = [(path, folder) for path in (TOP / "tools/iio-eeg").glob("*/*.[ch]")
                for folder in re.findall(r'#include "(\w+)/', path.read_text())]
    assert includes and not [(path.name, folder) for path, folder in includes
                             if HEIGHT[folder] > HEIGHT[path.parent.name]]
