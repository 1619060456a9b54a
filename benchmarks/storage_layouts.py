"""Draw the full layout of every policy on the 25x25 floor, side by side.

python benchmarks/storage_layouts.py docs/images/layouts.png
"""

import argparse
from pathlib import Path

import numpy as np

from warehouse_fleet.floor.grid import thesis_floor
from warehouse_fleet.site.settings import StorageSettings
from warehouse_fleet.storage import POLICIES, start_layout
from warehouse_fleet.view.plots import plot_layouts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    out, floor, layouts = parser.parse_args().out, thesis_floor(25, 25), {}
    for policy in POLICIES:
        cells = start_layout(floor, StorageSettings(policy), seed=0, count=None)
        layouts[f"{policy}: {len(cells)} shelves"] = np.isin(np.arange(floor.size), cells)
    plot_layouts(out, floor, layouts)


if __name__ == "__main__":
    main()
