"""The options of a report."""

from dataclasses import dataclass
from typing import Literal, TypedDict, get_args

from tspd_ray.model.options.declaring import OptionGroup, option
from tspd_ray.model.options.keywords import PathLike

ReportTable = Literal["summary", "wide", "tests"]
ReportRows = Literal["instance", "class", "customers"]
Measure = Literal["mean", "best", "gap", "best_gap", "ratio", "seconds", "saving"]
PlotKind = Literal["axis", "profile", "convergence"]


@dataclass(frozen=True)
class ReportOptions(OptionGroup):
    """Which table of a store's runs, and which plot."""

    table: str | None = option(
        str,
        None,
        "summary; wide, with a column for each configuration; or tests of each pair.",
        choices=get_args(ReportTable),
        shown_default="summary",
    )
    by: str | None = option(str, None, "The rows of wide and tests.", choices=get_args(ReportRows))
    measure: str | None = option(
        str,
        None,
        "What is compared.",
        choices=get_args(Measure),
        shown_default="the gap or the ratio if there is one, else the mean over the seeds",
    )
    compare: str | None = option(
        str, None, "Model or reading options whose values are set side by side, such as drones."
    )
    reference: str | None = option(
        str,
        None,
        "Add ratios to: an algorithm such as tsp, best, bound (the best stored lower bound), "
        "or pairs such as truck_cost=25.",
    )
    published: str | None = option(
        str, None, "Add gaps to a CSV of published values, or to one of our tables, such as ha-cost-hga."
    )
    where: str | None = option(str, None, "Only the runs with these values, such as objective=time,class=B.")
    names: str | None = option(
        str, None, 'Your names for configurations, such as "grasp as GRASP; drones=2 as Two drones".'
    )
    decimals: int | None = option(
        int, None, "Of the table's figures.", most=15, shown_default="2, and all in CSV and Python"
    )
    plot: str | None = option(str, None, "Draw the result into this .png, .svg or .pdf file.")
    kind: str | None = option(
        str, None, "The kind of plot.", choices=get_args(PlotKind), shown_default="axis"
    )
    axis: str | None = option(str, None, "The plot's x axis: an option, customers or class.")


class ReportKeywords(TypedDict, total=False):
    """The options of `ReportOptions` as typed keywords, like those of `keywords.py`."""

    table: ReportTable | None
    by: ReportRows | None
    measure: Measure | None
    compare: str | None
    reference: str | None
    published: PathLike | None
    where: str | None
    names: str | None
    decimals: int | None
    plot: PathLike | None
    kind: PlotKind | None
    axis: str | None
