"""A report as it was asked for: one table, and perhaps a plot."""

import os
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import pyarrow

from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import InputWarning, listed
from tspd_ray.model.options.declaring import Option, reject_unknown
from tspd_ray.model.options.describing import takes_options
from tspd_ray.model.options.report_options import ReportKeywords, ReportOptions
from tspd_ray.studies.reports import axis_plot, curves
from tspd_ray.studies.reports.comparisons import naming_options, set_compared
from tspd_ray.studies.reports.gaps import add_gaps
from tspd_ray.studies.reports.groups import Runs
from tspd_ray.studies.reports.loading import load_runs
from tspd_ray.studies.reports.names import give_names
from tspd_ray.studies.reports.pairwise_tests import tests_table
from tspd_ray.studies.reports.references import add_ratios, add_ratios_to_bounds
from tspd_ray.studies.reports.savings import add_savings
from tspd_ray.studies.reports.summary import summary_table
from tspd_ray.studies.reports.wide import wide_table
from tspd_ray.views.outputs import checked_path, write_file
from tspd_ray.views.panels import Panel
from tspd_ray.views.tables import StyledTable

_STYLE_OF_ENDING = {".tex": "latex", ".md": "markdown", ".csv": "csv", ".txt": "table"}
_PLOT_ENDINGS = (".png", ".svg", ".pdf")
# The measures that are relative to other values, each with the option that names those.
_OPTION_OF_RELATIVE_MEASURE = {"ratio": "reference", "gap": "published", "best_gap": "published"}


@dataclass(frozen=True)
class Report:
    """A report's table, and its notes on what was left out and what is not proven."""

    table: StyledTable
    notes: list[str]

    def text(self, style: str) -> str:
        """The table as `table`, `markdown`, `csv` or `latex`. Only LaTeX has the notes, as comments."""
        rendered = self.table.render(style)
        if style != "latex":
            return rendered
        comments = "".join(f"% {note}\n" for note in self.notes)
        return comments + rendered

    def to_arrow(self) -> pyarrow.Table:
        """The table as CSV has it, with further columns that name the bold and the marked cells."""
        headers, rows = self.table.as_data()
        return pyarrow.table({header: [row[index] for row in rows] for index, header in enumerate(headers)})


@takes_options(ReportOptions)
def report(
    folder: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    **options: Unpack[ReportKeywords],
) -> pyarrow.Table:
    """Sum up and compare the runs of a results folder, as `tspd report` does.

    By default the table has a row for each instance and configuration, with the best and the mean value over
    the seeds. Notes on what was left out, and on what is not proven, come as `InputWarning`s.

    Args:
        folder: The results folder: a path, or an `s3://` URI.
        out: A `.tex`, `.md`, `.csv` or `.txt` file to which the table is also written. None by default.
        **options: The flags of `tspd report`, with underscores: which runs, which table and measure, what
            to compare them with, and which plot to draw.

    Returns:
        A pyarrow table. Values are costs or minutes, by the objective; times are in seconds, and ratios and
        gaps in percent. A wide table names each row's best configurations in the column `best`. If
        cells have failed or partial runs, the column `failed_or_partial` names them.

    Raises:
        InputError: An option is wrong or would have no effect, or the folder has no runs that fit it.
        TspdError: A file is damaged, or cannot be read or written.

    Example:
        >>> import tspd_ray
        >>> study = {
        ...     "instances": ["data/uniform-10.txt"],
        ...     "seeds": "1..3",
        ...     "options": {"iterations": 5},
        ...     "grid": {"algorithm": ["tsp", "grasp"]},
        ... }
        >>> counts = tspd_ray.sweep(study, "results", engine="threads")
        >>> for row in tspd_ray.report("results", reference="tsp").to_pylist():
        ...     print(row["algorithm"], row["runs"], round(row["ratio_percent"]))
        grasp 3 78
        tsp 3 100
    """
    reject_unknown(options, ReportOptions.options(), "option")
    path = None
    if out is not None:
        path = checked_path(Option(str, "").clean("out", out), _STYLE_OF_ENDING)

    built = build_report(folder, ReportOptions(**ReportOptions.pick(options)))
    for note in built.notes:
        warnings.warn(note, InputWarning, stacklevel=2)
    if path is not None:
        write_file(path, built.text(_STYLE_OF_ENDING[path.suffix.lower()]))
    return built.to_arrow()


def build_report(location: str | os.PathLike[str], asked: ReportOptions) -> Report:
    """Make the table, and write the plot if one is asked for. The command and `report` both call this."""
    _refuse_options_without_effect(asked)
    plot_path = checked_path(asked.plot, _PLOT_ENDINGS) if asked.plot else None

    runs = load_runs(location, asked.where, with_histories=asked.kind == "convergence")
    if asked.compare is not None:
        set_compared(runs, asked.compare)
    if asked.reference == "bound":
        add_ratios_to_bounds(runs, location)
    elif asked.reference is not None:
        add_ratios(runs, asked.reference)
    if asked.published is not None:
        add_gaps(runs, asked.published)
    if asked.measure == "saving":
        add_savings(runs)
    if asked.names is not None:
        give_names(runs, asked.names, naming_options(runs))
    if asked.by == "class" and not any(group["class"] for group in runs.groups):
        raise InputError("no instance has a class; give the sweep [labels], and run it again")

    table = _table(runs, asked)._replace(decimals=asked.decimals)
    if "ran" not in table.headers:
        _note_what_auto_ran(runs)
    if plot_path is not None:
        _write_plot(runs, asked, plot_path)
    return Report(table, runs.notes)


def _refuse_options_without_effect(asked: ReportOptions) -> None:
    is_tests = asked.table == "tests"
    is_wide_or_tests = asked.table in ("wide", "tests")
    is_profile = asked.kind == "profile"
    plots_the_measure = is_profile or (asked.plot and asked.kind != "convergence")
    if asked.by and not is_wide_or_tests:
        raise InputError("--by needs --table wide or tests")
    if asked.measure not in (None, "saving") and not (is_wide_or_tests or plots_the_measure):
        raise InputError("--measure needs --table wide or tests, or a --plot of the kind axis or profile")
    if asked.compare and not (is_wide_or_tests or asked.plot):
        raise InputError("--compare needs --table wide or tests, or --plot")
    if asked.kind and not asked.plot:
        raise InputError("--kind needs --plot")
    if asked.axis and asked.kind not in (None, "axis"):
        raise InputError("--axis is for --kind axis")

    if asked.measure in _OPTION_OF_RELATIVE_MEASURE:
        if is_tests or is_profile:
            raise InputError("tests and profiles take --measure mean, best, seconds or saving")
        needed = _OPTION_OF_RELATIVE_MEASURE[asked.measure]
        if not getattr(asked, needed):
            raise InputError(f"--measure {asked.measure} needs --{needed}")

    if is_tests and asked.published and asked.measure in ("seconds", "saving"):
        raise InputError(f"published values have no {asked.measure}")
    if is_tests and asked.reference and not asked.plot:
        raise InputError("tests compare all pairs, and take no --reference")


def _table(runs: Runs, asked: ReportOptions) -> StyledTable:
    by = asked.by or "instance"
    if asked.table == "wide":
        return wide_table(runs, _measure_of_wide_table(asked), by, asked.decimals)
    if asked.table == "tests":
        return tests_table(runs, asked.measure or "mean", by)
    return summary_table(runs)


def _measure_of_wide_table(asked: ReportOptions) -> str:
    if asked.measure:
        return asked.measure
    if asked.published:
        return "gap"
    if asked.reference:
        return "ratio"
    return "mean"


def _note_what_auto_ran(runs: Runs) -> None:
    instances = defaultdict(set)
    for group in runs.groups:
        if group["algorithm"] == "auto":
            for algorithm in group["ran"]:
                instances[algorithm].add(group["instance"])
    for algorithm, names in sorted(instances.items()):
        runs.note(f"auto ran {algorithm} on {listed('instance', sorted(names))}.")


def _write_plot(runs: Runs, asked: ReportOptions, path: Path) -> None:
    from tspd_ray.views.figures import panels_picture

    panels = _panels(runs, asked)
    if not panels:
        raise runs.nothing_left("plot")
    write_file(path, panels_picture(panels, path.suffix.lower().removeprefix(".")))


def _panels(runs: Runs, asked: ReportOptions) -> list[Panel]:
    if asked.kind == "profile":
        return curves.performance_profiles(runs, asked.measure or "mean")
    if asked.kind == "convergence":
        return curves.convergence(runs)
    axis = asked.axis or axis_plot.default_axis(runs)
    # Tests take no reference, so beside them it is there for the plot.
    measure = None if asked.table == "tests" and asked.reference else asked.measure
    return axis_plot.against_axis(runs, axis.replace("-", "_"), measure)
