"""Makes docs/api.md, the reference of the Python interface, out of the docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import tspd_ray
from tspd_ray.formats.read_options import ReadOptions
from tspd_ray.model.options import settings
from tspd_ray.model.options.declaring import OptionGroup
from tspd_ray.model.options.report_options import ReportOptions
from tspd_ray.model.plan import schedule, solution

_OPENING = """\
# Python reference

This page is made from the docstrings by `scripts/site`, so `help` on a name shows the same text.
[The interface](interface.md#python) says what stays stable. The examples run in the top folder of a clone.
"""

# The page's chapters, with the names that each describes. A class is followed by its methods.
CHAPTERS = {
    "Instances": """read generate Instance Instance.from_coordinates Instance.from_lat_lon
        Instance.from_matrices Instance.parameters matrices""",
    "Solving": "solve Parameters VehicleType Result Result.save Result.plot Result.itinerary load",
    "Plans": "Solution Solution.from_routes Sortie evaluate split local_search",
    "Studies": "sweep report query add check compact",
    "Errors and warnings": "TspdError InputError PlanError InputWarning Interrupted",
}
# These are not imported from `tspd_ray`, but its functions return them.
_RETURNED = (schedule.Schedule, schedule.Totals, schedule.Visit, schedule.Action, schedule.Flight)
_RETURNED_IN_PLANS = (solution.Route, solution.Stop, solution.Task)
# Several functions take the same options, so these are listed once, at the end.
_OPTION_GROUPS: dict[str, type[OptionGroup]] = {
    "Model options": tspd_ray.Parameters,
    "The file of vehicles": settings.VehicleOptions,
    "Search options": settings.SearchSettings,
    "Options for starting from a plan": settings.StartOptions,
    "Engine options": settings.EngineSettings,
    "Reading options": ReadOptions,
    "Report options": ReportOptions,
    "Options for random instances": settings.RecipeOptions,
}
_NOT_BUILT_BY_USERS = ("Instance", "Result")
_SECTION = re.compile(r"(?m)^(Args|Keyword Args|Attributes|Returns|Raises|Warns|Example):\n")
_LIST_TITLES = {"Args": "Arguments", "Attributes": "Attributes", "Raises": "Raises", "Warns": "Warns"}


def reference_page() -> str:
    """The text of the whole page."""
    blocks = [_OPENING.rstrip()]
    for chapter, names in CHAPTERS.items():
        blocks.append(f"## {chapter}")
        for name in names.split():
            blocks += _entry(name)
    blocks.append("## What the functions return")
    for kind in (*_RETURNED, *_RETURNED_IN_PLANS):
        blocks += [f"### `{kind.__name__}`", *_docstring(kind)]
    blocks += ["## Options", "Each is also a flag of the commands, with hyphens in place of the underscores."]
    for title, group in _OPTION_GROUPS.items():
        blocks += [f"### {title}", _option_table(group)]
    return "\n\n".join(blocks) + "\n"


def _entry(name: str) -> Iterator[str]:
    thing: Any = tspd_ray
    for part in name.split("."):
        thing = getattr(thing, part)
    yield f"### `{name}`"
    is_error = inspect.isclass(thing) and issubclass(thing, BaseException)
    if is_error or name in _NOT_BUILT_BY_USERS:
        yield from _docstring(thing)
        return

    parameters = inspect.signature(thing).parameters
    has_options = thing is tspd_ray.Parameters or "Keyword Args:" in thing.__doc__
    groups = {
        title: group
        for title, group in _OPTION_GROUPS.items()
        if has_options and group.options().keys() <= parameters.keys()
    }
    shared = {option for group in groups.values() for option in group.options()}
    public = [each for each in parameters.values() if not each.name.startswith("_")]
    own = [_without_type(each) for each in public if each.name not in (*shared, "self")]
    signature = "(**options)" if thing is tspd_ray.Parameters else str(inspect.Signature(own))
    yield "```text\n" + textwrap.fill(name + signature, 100, subsequent_indent="    ") + "\n```"
    yield from _docstring(thing, with_arguments=thing is not tspd_ray.Parameters)
    if groups:
        links = [f"[{title.lower()}](#{title.lower().replace(' ', '-')})" for title in groups]
        yield f"**Keywords:** {', '.join(links)}."


def _without_type(parameter: inspect.Parameter) -> inspect.Parameter:
    """Types are left to the text, as their spelling differs between versions of Python and numpy."""
    return parameter.replace(annotation=inspect.Parameter.empty)


def _docstring(thing: Any, with_arguments: bool = True) -> Iterator[str]:
    """The blocks of Markdown for a docstring in Google's style. Its example comes last."""
    summary, *parts = _SECTION.split(inspect.cleandoc(thing.__doc__))
    sections = {
        title: textwrap.dedent(text).strip() for title, text in zip(parts[::2], parts[1::2], strict=True)
    }
    yield summary.strip()
    for title, text in sections.items():
        if title == "Returns":
            yield f"**Returns:** {text}"
        elif title in _LIST_TITLES and (with_arguments or title != "Args"):
            yield f"**{_LIST_TITLES[title]}:**"
            yield _as_list(text)
    if "Example" in sections:
        yield f"```pycon\n{sections['Example']}\n```"


def _as_list(section: str) -> str:
    """A section's entries, each of which is `name: text` and may go on in indented lines."""
    items = []
    for entry in re.split(r"\n(?=\S)", section):
        name, _, text = entry.partition(": ")
        items.append(f"- `{name}`: {' '.join(text.split())}")
    return "\n".join(items)


def _option_table(group: type[OptionGroup]) -> str:
    rows = ["| option | default | meaning |", "|---|---|---|"]
    for name, option in group.options().items():
        choices = (
            f" One of {', '.join(f'`{choice}`' for choice in option.choices)}." if option.choices else ""
        )
        meaning = option.help.replace("|", r"\|") + choices
        rows.append(f"| `{name}` | {group.default_text(name) or ''} | {meaning} |")
    return "\n".join(rows)
