"""The tutorials, run from their own pages.

On a page, a block marked `sh` has commands and one marked `python` has code. A block marked `text` shows what
the block before it prints, with a line of three dots where a part is left out.

After editing the researcher's page, run this file with Python to write the notebook anew.
"""

import contextlib
import csv
import json
import re
import shlex
import shutil
import subprocess
import sys

import openpyxl
import pytest
from helpers import DAY, ROOT, tspd

from tspd_ray.studies.reports.published import shipped_table

DOCS = ROOT / "docs"
PLANNER = (DOCS / "planner-tutorial.md").read_text(encoding="utf-8")
RESEARCHER = (DOCS / "researcher-tutorial.md").read_text(encoding="utf-8")
NOTEBOOK = DOCS / "researcher-tutorial.ipynb"
DAY_AT_ELEVEN = ROOT / "data" / "day-eleven.csv"

# Runs the cells that it reads from stdin in one namespace, as Jupyter does, and lists what each has printed.
RUN_CELLS = """
import contextlib, io, json, sys

printed = []
for cell in json.load(sys.stdin):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        exec(cell)
    printed.append(stream.getvalue())
print(json.dumps(printed))
"""


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page)


def tables(page):
    """Each Markdown table of a page, as its header and its rows."""
    found = []
    for table in re.findall(r"(?m)(?:^\|.*\n)+", page):
        header, _rule, *rows = (
            [cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()
        )
        found.append([header, *rows])
    return found


def comparable(output):
    """Output without its layout, and without the line that depends on the clock and the cores."""
    return " ".join(re.sub(r"(?m)^Search .*(\n +.*)*", "", output).split())


def assert_shows_real_output(page, language, printed):
    """Each `text` block must be part of what the nearest block of this language before it has printed."""
    outputs = iter(printed)
    for kind, content in re.findall(rf"(?ms)^```({language}|text)\n(.*?)^```$", page):
        if kind == language:
            output = next(outputs)
        else:
            for part in content.split("\n...\n"):
                assert comparable(part) in comparable(output), output


def assert_made_its_pictures(page, clone):
    pictures = re.findall(r'<img src="pictures/(.*?)"', page)
    assert pictures
    for name in pictures:
        assert (clone / "output" / name).exists()
        assert (DOCS / "pictures" / name).stat().st_size < 100_000


def run_commands(block, clone):
    """Run each line of a block, and return all that they print."""
    printed = ""
    for line in block.splitlines():
        program, *arguments = shlex.split(line)
        assert program == "tspd"
        done = tspd(*arguments, cwd=clone)
        assert "Warning" not in done.stderr
        printed += done.stdout
    return printed


def run_cells(cells, folder):
    done = subprocess.run(
        [sys.executable, "-c", RUN_CELLS],
        input=json.dumps(cells),
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def sheet_rows(sheet):
    return [["" if cell is None else str(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]


def notebook_of(page):
    """The page as a notebook: a cell for each Python block and for the prose between, and no output."""
    without_output = re.sub(r"(?ms)^```text\n.*?^```\n", "", page)
    cells = []
    for number, part in enumerate(re.split(r"(?ms)^```python\n(.*?)^```$", without_output)):
        cell = {"cell_type": "markdown", "id": f"cell-{number}", "metadata": {}}
        if number % 2:
            cell |= {"cell_type": "code", "execution_count": None, "outputs": []}
        cells.append(cell | {"source": part.strip().splitlines(keepends=True)})
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def notebook_code():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


@pytest.fixture
def clone(tmp_path):
    """A folder with what the tutorials need of a fresh clone."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "docs").mkdir()
    return tmp_path


def test_the_planners_page_shows_the_files_as_they_are():
    first_rows, new_rows = (table for table in tables(PLANNER) if table[0][0] == "name")
    morning, eleven = csv_rows(DAY), csv_rows(DAY_AT_ELEVEN)
    assert first_rows == morning[: len(first_rows)]
    not_cancelled = [row for row in morning if row[0] not in ("Tailor North", "Florist South")]
    assert eleven == not_cancelled + new_rows[1:]
    assert (ROOT / "data" / "vans.toml").read_text().endswith("\n".join(blocks(PLANNER, "toml")))


def test_the_planner_gets_the_summaries_and_the_sheets_that_the_page_shows(clone):
    printed = [run_commands(block, clone) for block in blocks(PLANNER, "sh")]
    assert_shows_real_output(PLANNER, "sh", printed)
    assert_made_its_pictures(PLANNER, clone)
    for name in re.findall(r"`(output/.*?)`", PLANNER):
        assert (clone / name).exists()

    morning = openpyxl.load_workbook(clone / "output/morning.xlsx")
    eleven = openpyxl.load_workbook(clone / "output/eleven.xlsx")
    assert morning.sheetnames == ["Drone van 1", "Plain van 1"]
    assert eleven.sheetnames == [*morning.sheetnames, "Changes"]

    shown_in_the_morning, shown_at_eleven = (table for table in tables(PLANNER) if table[0][0] == "No.")
    rows = sheet_rows(morning["Drone van 1"])
    assert rows[0][-2:] == ["address", "order"]
    assert shown_in_the_morning == [row[:-2] for row in rows[: len(shown_in_the_morning)]]
    assert any("Florist South" in row and "launch drone 1 to Nursery South" in row[-3] for row in rows)

    header, *rows = sheet_rows(eleven["Drone van 1"])
    to_do = [header, *(row for row in rows if "to do" in row)]
    assert shown_at_eleven == [row[:-2] for row in to_do[: len(shown_at_eleven)]]


def test_the_researchers_notebook_runs_and_prints_what_the_page_shows(clone, public):
    """The page's output is that of the paper's instances. Where those are missing, the substitute runs."""
    with contextlib.suppress(pytest.skip.Exception):
        shutil.copytree(public("ha/mbB101.txt").parent, clone / "benchmarks/ha")
    printed = run_cells(notebook_code(), clone / "docs")
    if (clone / "benchmarks/ha").exists():
        assert_shows_real_output(RESEARCHER, "python", printed)
    assert "proven optimal: True" in "".join(printed)
    assert "Of 36 runs, 24 were stored already and 12 were done now" in "".join(printed)
    assert "ILS & GRASP & TSP-LS" in printed[-1]
    assert_made_its_pictures(RESEARCHER, clone)


def test_a_fresh_clone_has_a_substitute_for_the_papers_instances(clone):
    reading = blocks(RESEARCHER, "python")[0]
    first, sizes = run_cells([reading, "print([each.customers for each in instances])"], clone)
    assert first.startswith("uniform-50 has 50 customers")
    assert json.loads(sizes) == [50] * 6


def test_the_researchers_page_quotes_the_papers_best_cost():
    assert f"this instance is {shipped_table('large')['mbB101']['grasp_best']:,.2f}" in RESEARCHER


def test_the_notebook_is_in_step_with_the_page_and_has_no_output():
    notebook = json.loads(NOTEBOOK.read_text(encoding="utf-8"))
    assert notebook == notebook_of(RESEARCHER), "write it anew with: python tests/test_tutorials.py"


def test_the_researchers_commands_run(clone):
    (block,) = blocks(RESEARCHER, "sh")
    printed = run_commands(block, clone)
    assert "ratio" in printed
    assert 'min("value")' in printed


if __name__ == "__main__":
    text = json.dumps(notebook_of(RESEARCHER), indent=1, ensure_ascii=False)
    NOTEBOOK.write_text(text + "\n", encoding="utf-8")
