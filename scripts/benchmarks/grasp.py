"""The paper's GRASP: 2,000 iterations on each of B1 to G10, against the paper's time and mean cost."""

import argparse
from statistics import fmean

from benchmarks.common import by_class, ha, show, solve
from public_data import published, require

argparse.ArgumentParser(description=__doc__).parse_args()
require("ha")
paper = published("large")
results = {name: solve(ha(name), algorithm="grasp", iterations=2000) for name in paper}
rows = []
for label, names in (by_class(paper) | {"all": list(paper)}).items():
    ours, theirs = fmean(results[n].search_seconds for n in names), fmean(paper[n]["grasp_s"] for n in names)
    gap = fmean(100 * (results[n].value / paper[n]["grasp_mean"] - 1) for n in names)
    rows.append([label, ours, theirs, theirs / ours, gap])
show(__doc__, ["class", "our s", "paper's s", "times faster", "cost against its mean, %"], rows)
