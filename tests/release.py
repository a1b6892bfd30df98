"""What a program can see of the product, as plain data. `python tests/release.py` prints it for a release."""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

import typer.main
from helpers import MEDIUM, SMALL, STOPS, solve, tspd, tspd_json, write_sweep

import tspd_ray
from tspd_ray import Instance
from tspd_ray.cli.main import app

RUNS = {
    "default": (SMALL, {}),
    "counted": (MEDIUM, {"iterations": 1, "seed": 7}),
    "timed": (MEDIUM, {"time_limit": 0.05, "objective": "time", "endurance": 30}),
    "timed on two workers": (MEDIUM, {"algorithm": "grasp", "time_limit": 0.05, "workers": 2}),
    "own stops": (STOPS, {"algorithm": "tsp-ls", "payload": 2.5, "truck_service": 3}),
    "no local search": (SMALL, {"algorithm": "grasp", "local_search": False, "construction": "random"}),
    "loops": (SMALL, {"rules": "agatz", "end": "anywhere", "driver_cost": 20}),
    "fleet": (STOPS, {"iterations": 1, "trucks": 2, "drones": 2, "rules": "practical", "battery": 200}),
}
GRASP_RUNS = {
    f"{path.stem} {objective} {construction} {seed}": (
        path,
        {"objective": objective, "construction": construction, "seed": seed},
    )
    for path, seed in ((MEDIUM, 0), (MEDIUM, 2**63 + 1), (STOPS, 5))
    for objective in ("cost", "time")
    for construction in ("nearest", "cheapest", "random")
}


def signatures():
    """Each parameter's position (if it can be given by one), kind and default."""
    public = {name: getattr(tspd_ray, name) for name in tspd_ray.__all__}
    methods = "from_coordinates from_lat_lon from_matrices parameters"
    public |= {f"Instance.{name}": getattr(Instance, name) for name in methods.split()}
    public |= {f"Result.{name}": getattr(tspd_ray.Result, name) for name in ("save", "plot", "itinerary")}
    public["Solution.from_routes"] = tspd_ray.Solution.from_routes
    built_by_users = [
        name for name in public if not name.endswith(("Error", "Warning", "Instance", "Result"))
    ]
    return {
        name: {
            parameter.name: [
                position if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else None,
                parameter.kind.name,
                "required" if _is_required(parameter) else repr(parameter.default),
            ]
            for position, parameter in enumerate(inspect.signature(public[name]).parameters.values())
        }
        for name in built_by_users
    }


def _is_required(parameter):
    gathers = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    return parameter.default is parameter.empty and not gathers


def names():
    """The public names, the errors' bases, and the attributes of what a solve returns."""
    result = solve(tspd_ray.read(SMALL))
    schedule = result.schedule
    parts = [result, result.solution, result.parameters, result.settings, schedule, schedule.totals]
    attributes = {
        type(part).__name__: [field.name for field in dataclasses.fields(part)]
        + [name for name, member in inspect.getmembers(type(part)) if isinstance(member, property)]
        for part in (*parts, schedule.visits[0], schedule.flights[0])
    }
    documented = ["name", "names", "customers", "coordinates", "eligible", "content_hash"]
    attributes["Instance"] = [name for name in documented if hasattr(result.instance, name)]
    errors = ("InputError", "PlanError", "TspdError", "Interrupted")
    bases = {name: [base.__name__ for base in getattr(tspd_ray, name).__mro__[1:]] for name in errors}
    return {
        name: dict.fromkeys(members, True)
        for name, members in {"tspd_ray": tspd_ray.__all__, **attributes, **bases}.items()
    }


def flags():
    root = typer.main.get_command(app)
    return {
        name: {
            spelling: [
                str(flag.type_descriptor.annotation).replace("._local", ""),  # where Python 3.13 has `Path`
                "required" if flag.required else repr(flag.default),
            ]
            for position, flag in enumerate(command.params)
            for spelling in (
                [f"argument {position}"]
                if flag.param_type_name == "argument"
                else [*flag.opts, *flag.secondary_opts]
            )
        }
        for name, command in {"tspd": root, **root.commands}.items()
    }


def options():
    """The defaults in effect, and the choices that the options take."""
    result = solve(tspd_ray.read(STOPS), iterations=1)
    groups = (result.parameters, result.settings)
    choices = {name: spec.choices for group in groups for name, spec in group.options().items()}
    return {
        "defaults": vars(result.parameters) | vars(result.settings),
        "choices": {name: dict.fromkeys(values, True) for name, values in choices.items() if values},
    }


def keys():
    """The keys and types of the JSON documents, and the columns of the CSV itinerary."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = ["--itinerary", folder / "a.csv", "--itinerary", folder / "a.geojson"]
        plan = tspd_json("solve", STOPS, "--iterations", 1, "--payload", 2.5, *files)
        sweep = ["sweep", write_sweep(folder), "--out", folder / "results", "--engine", "threads"]
        counts = tspd_json(*sweep)
        columns = json.loads(tspd("query", folder / "results", "--format", "json").stdout)
        header = (folder / "a.csv").read_text("utf-8-sig").splitlines()[0]
        return {
            "solve": _shape(plan),
            "sweep": _shape(counts),
            "geojson": _shape(json.loads((folder / "a.geojson").read_text())),
            "csv": dict.fromkeys(header.split(","), True),
            "views": {f"{column['view']}.{column['column']}": column["type"] for column in columns},
        }


def _shape(value):
    """The keys at every depth. A list has those of all its items."""
    if isinstance(value, list):
        return {key: inner for item in value for key, inner in _shape(item).items()}
    return {key: _shape(inner) for key, inner in value.items()} if isinstance(value, dict) else {}


def identities():
    results = {name: solve(tspd_ray.read(path), **chosen) for name, (path, chosen) in RUNS.items()}
    return {name: [result.run_id, result.instance.content_hash] for name, result in results.items()}


def grasp_plans():
    plans = {}
    for name, (path, chosen) in GRASP_RUNS.items():
        solution = solve(tspd_ray.read(path), algorithm="grasp", iterations=40, **chosen).solution
        plans[name] = [solution.truck_route, solution.sorties]
    return plans


PARTS = {part.__name__: part for part in (names, signatures, flags, options, keys, identities, grasp_plans)}

if __name__ == "__main__":
    sections = (
        f'"{name}": {{\n' + ",\n".join(json.dumps({key: value})[1:-1] for key, value in part().items()) + "}"
        for name, part in PARTS.items()
    )
    print("{" + ",\n".join(sections) + "}")
