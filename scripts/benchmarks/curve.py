"""Draws quality against time for grasp and grasp-anneal, from separate runs with each time limit."""

import argparse
from statistics import fmean

from benchmarks.common import ha, show, solve
from matplotlib.figure import Figure
from public_data import ROOT, published, require

SECONDS = (0.03, 0.1, 0.3, 1, 3)
SERIES = (("grasp", 2), ("grasp-anneal", 1), ("grasp-anneal", 2))

argparse.ArgumentParser(description=__doc__).parse_args()
require("ha")
known = {name: row["hga_best"] for name, row in published("large").items() if name.endswith("101")}
figure, rows = Figure((7, 3.8), layout="constrained"), []
axes = figure.subplots()
for algorithm, workers in SERIES:
    options = {"algorithm": algorithm, "workers": workers, "endurance_rule": "relaunch"}
    gaps = [
        fmean(
            100 * (solve(ha(name), time_limit=limit, **options).value / best - 1)
            for name, best in known.items()
        )
        for limit in SECONDS
    ]
    rows.append([f"{algorithm}, {workers} core{'s' * (workers > 1)}", *gaps])
    axes.plot(SECONDS, gaps, "o-", label=rows[-1][0])
axes.axhline(0, color="grey", linestyle=":", label="HGA, best of 10 runs")
axes.set(
    xscale="log",
    xlabel="time limit (s)",
    ylabel="cost above HGA's best (%)",
    title="B1, C1, D1, E1, F1 and G1",
)
axes.set_xticks(SECONDS, map(str, SECONDS))
axes.legend(frameon=False)
axes.spines[["top", "right"]].set_visible(False)
figure.savefig(ROOT / "docs" / "quality-against-time.png", dpi=110, metadata={"Software": None})
show("Mean cost above HGA's best, %", ["search", *(f"{limit} s" for limit in SECONDS)], rows)
