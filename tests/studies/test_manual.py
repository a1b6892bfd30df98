"""The page that goes from a method of one's own to a table and a plot, run as it is written."""

import re
import shlex

from helpers import ROOT, tspd


def test_from_a_method_to_a_table_and_a_plot(tmp_path):
    blocks = re.findall(r"(?s)```\w*\n(.*?)```", (ROOT / "docs/your-method.md").read_text())
    for name, text in zip(("mine.py", "study.toml"), blocks, strict=False):
        (tmp_path / name).write_text(text)
    *_, wide, tests, _ = (
        tspd(*shlex.split(line)[1:], cwd=tmp_path).stdout for line in blocks[2].splitlines()
    )
    header, *rows = (line.split(" & ") for line in wide.splitlines() if " & " in line)
    assert header[2:4] == ["grasp", "grasp-anneal"]
    assert [(row[0], "textbf" in row[3], "textbf" in row[4]) for row in rows] == [
        (name, True, False) for name in ("dense", "sparse", "mean")
    ]
    assert re.search(r"grasp-anneal +mine:nearest +3 +3 +0 +0", tests)
    assert all(
        (tmp_path / name).read_bytes().startswith(b"%PDF") for name in ("profile.pdf", "convergence.pdf")
    )
