"""The paper's result tables, from a store. A cell reads "ours (the paper's)"."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from statistics import fmean, geometric_mean
from typing import Any

from public_data import published

import tspd_ray
from tspd_ray.views.tables import render

CLASSES, SIZES = "BCDEFG", {50: "BCD", 100: "EFG"}
# One row for each instance and configuration. ρ is in percent of the optimal truck-only tour's value.
GROUPS = """
    WITH tours AS (
        SELECT instance, min(truck_distance) AS km, min(completion_time) AS minutes
        FROM runs WHERE algorithm = 'tsp' GROUP BY instance
    ), scored AS (
        SELECT *, 100 * cost / (km * truck_cost) AS cost_rho, 100 * completion_time / minutes AS time_rho
        FROM runs LEFT JOIN tours USING (instance) WHERE status = 'done'
    )
    SELECT instance, algorithm, objective, truck_cost, drone_speed, endurance,
        coalesce(construction, 'nearest') AS construction, coalesce(local_search, true) AS local_search,
        count(*) AS runs, min(value) AS best, avg(value) AS mean, list(value) AS values,
        coalesce(100 * stddev_samp(value) / avg(value), 0) AS rsd,
        geomean(if(objective = 'cost', cost_rho, time_rho)) AS rho,
        arg_min(cost_rho, value) AS cost_rho, arg_min(time_rho, value) AS time_rho,
        geomean(worker_seconds - tour_seconds) AS seconds, avg(sortie_count) AS sorties,
        avg(truck_wait) AS truck_wait, avg(drone_wait) AS drone_wait, avg(completion_time) AS completion
    FROM scored GROUP BY ALL ORDER BY instance"""
USUAL = {
    "objective": "cost",
    "truck_cost": 25,
    "drone_speed": 40,
    "construction": "nearest",
    "local_search": True,
}

Group = dict[str, Any]
Select = Callable[..., list[Group]]
Table = tuple[str, list[str], list[list[Any]]]


def all_tables(store: str) -> str:
    groups = tspd_ray.query(store, GROUPS).to_pylist()

    def select(algorithm: str, letters: str = CLASSES, **settings: Any) -> list[Group]:
        wanted = {"algorithm": algorithm, **USUAL, **settings}.items()
        return [g for g in groups if g["instance"][2] in letters and wanted <= g.items()]

    tables = [table for build in BUILDERS for table in build(select)]
    return "\n".join(f"### {title}\n\n{render(headers, rows, 'markdown')}" for title, headers, rows in tables)


def beside(ours: float, paper: float, digits: int = 2) -> str:
    return f"{ours:z.{digits}f} ({paper:.{digits}f})"


def mean(groups: list[Group], column: str) -> float:
    """Geometric for ratios and times, as in the paper."""
    return (geometric_mean if column.endswith(("rho", "seconds", "_s")) else fmean)(
        [g[column] for g in groups]
    )


def constructions(select: Select) -> Iterator[Table]:
    rows = []
    for name, paper in published("constructions").items():
        searched, plain = (
            [g for g in select("grasp", construction=name, local_search=on) if g["instance"][3:] <= "103"]
            for on in (True, False)
        )
        cells = (
            (searched, "rho", "rho"),
            (plain, "rho", "rho_without_search"),
            (searched, "seconds", "seconds"),
        )
        rows.append([name, *(beside(mean(groups, ours), paper[theirs]) for groups, ours, theirs in cells)])
    yield "Constructions", ["construction", "ρ with local search", "ρ without", "seconds with it"], rows


def small_optima(select: Select) -> Iterator[Table]:
    rows, found = [], (select(algorithm, "A") for algorithm in ("tsp", "exact", "grasp", "tsp-ls"))
    for (name, paper), tour, exact, grasp, tsp_ls in zip(published("small").items(), *found, strict=True):
        hits = sum(value < exact["best"] + 1e-6 for value in grasp["values"])
        optimal = beside(tour["best"], paper["tsp"]), beside(exact["best"], paper["optimum"])
        rows.append(
            [name, *optimal, f"{hits} of {grasp['runs']} (10 of 10)", beside(tsp_ls["mean"], paper["tsp_ls"])]
        )
    yield "Small optima", ["instance", "TSP", "optimum", "GRASP runs at the optimum", "TSP-LS"], rows


def larger_instances(select: Select) -> Iterator[Table]:
    known = published("large")
    columns = {"mean": "grasp_mean", "rho": "grasp_rho", "rsd": "grasp_rsd", "seconds": "grasp_s"}
    columns |= {name: name for name in ("truck_wait", "drone_wait", "completion")}
    headers = [
        "class",
        "GRASP cost",
        "ρ",
        "σ %",
        "seconds",
        "truck waits",
        "drone waits",
        "minutes",
        "TSP-LS ρ",
    ]
    for customers, letters in SIZES.items():
        rows = []
        for chosen in (*letters, letters):
            grasp, paper = select("grasp", chosen), [row for name, row in known.items() if name[2] in chosen]
            cells = [beside(mean(grasp, ours), mean(paper, theirs), 1) for ours, theirs in columns.items()]
            tsp_ls = beside(mean(select("tsp-ls", chosen), "rho"), mean(paper, "tsp_ls_rho"), 1)
            rows.append([chosen if len(chosen) == 1 else "all", *cells, tsp_ls])
        yield f"Least cost, {customers} customers", headers, rows


def cost_ratios(select: Select) -> Iterator[Table]:
    cases = [(algorithm, customers) for customers in SIZES for algorithm in ("grasp", "tsp-ls")]
    rows = [
        [f"1:{ratio}"]
        + [
            beside(
                mean(select(name, SIZES[size], truck_cost=int(ratio)), "rho"),
                paper[f"{name.replace('-', '_')}_{size}"],
            )
            for name, size in cases
        ]
        for ratio, paper in published("cost_ratio").items()
    ]
    yield "Cost ratios: ρ", ["ratio", *(f"{name.upper()}, {size}" for name, size in cases)], rows


def murray_and_chu(select: Select) -> Iterator[Table]:
    known = published("murray")
    ours, optima = (
        {f"{g['instance']}/{g['endurance']:g}": g["best"] for g in select(algorithm, "1", objective="time")}
        for algorithm in ("grasp", "exact")
    )

    def counts(values: dict[str, float], others: dict[str, float]) -> list[int]:
        lower, higher = (
            sum(sign * (values[key] - others[key]) > 1.5e-3 for key in known) for sign in (-1, 1)
        )
        return [lower, len(known) - lower - higher, higher]

    murray, paper = ({key: row[column] for key, row in known.items()} for column in ("murray_chu", "grasp"))
    rows = [
        ["our GRASP against Murray and Chu", *counts(ours, murray)],
        ["the paper's GRASP against Murray and Chu", *counts(paper, murray)],
        ["our GRASP against the optimum", *counts(ours, optima)],
        ["the paper's GRASP against the optimum", *counts(paper, optima)],
    ]
    yield "Murray and Chu's 72 cases", ["best of the runs", "lower", "equal", "higher"], rows


def least_time(select: Select) -> Iterator[Table]:
    """The paper's table is a mean over the three drone speeds."""
    cells = [("grasp-plus", "mean", "plus_value"), ("grasp-plus", "rho", "plus_rho")]
    cells += [("grasp-plus", name, name) for name in ("truck_wait", "drone_wait")]
    cells += [("grasp", "rho", "grasp_rho"), ("tsp-ls", "rho", "tsp_ls_rho")]
    rows = [
        [letter]
        + [
            beside(mean(_all_speeds(select, name, letter), ours), paper[theirs], 1)
            for name, ours, theirs in cells
        ]
        for letter, paper in published("min_time").items()
    ]
    headers = ["class", "GRASP+ minutes", "GRASP+ ρ", "truck waits", "drone waits", "GRASP ρ", "TSP-LS ρ"]
    yield "Least time, over the three drone speeds", headers, rows
    names = ("grasp-plus", "grasp", "tsp-ls")
    rows = [
        [speed] + [mean(select(name, objective="time", drone_speed=speed), "rho") for name in names]
        for speed in (25, 40, 55)
    ]
    yield (
        "Least time by drone speed: ρ (the paper has no such table)",
        ["km/h", "GRASP+", "GRASP", "TSP-LS"],
        rows,
    )


def _all_speeds(select: Select, algorithm: str, letter: str) -> list[Group]:
    return [
        group
        for speed in (25, 40, 55)
        for group in select(algorithm, letter, objective="time", drone_speed=speed)
    ]


def trade_off(select: Select) -> Iterator[Table]:
    """The paper's table shows the one plan of each class with the lowest ρ, not a mean."""
    rows = []
    for letter, paper in published("trade_off").items():
        quickest = [
            g for name in ("grasp", "tsp-ls", "grasp-plus") for g in _all_speeds(select, name, letter)
        ]
        row = [letter]
        for objective, groups in (("time", quickest), ("cost", select("grasp", letter))):
            best = min(groups, key=itemgetter(f"{objective}_rho"))
            row += [
                beside(best[f"{name}_rho"], paper[f"min_{objective}_{name}"], 1) for name in ("time", "cost")
            ]
        rows.append(row)
    headers = ["class", "least time: time", "least time: cost", "least cost: time", "least cost: cost"]
    yield "The trade-off: ρ of each class's best plan", headers, rows


def drone_use(select: Select) -> Iterator[Table]:
    cases = {"min_cost": {}} | {
        f"min_time_{speed}": {"objective": "time", "drone_speed": speed} for speed in (25, 40, 55)
    }
    rows = [
        [letter]
        + [
            beside(mean(select("grasp", letter, **settings), "sorties"), paper[key], 1)
            for key, settings in cases.items()
        ]
        for letter, paper in published("drone_use").items()
    ]
    yield (
        "Sorties in GRASP's plans",
        ["class", "least cost", "least time, 25 km/h", "40 km/h", "55 km/h"],
        rows,
    )


BUILDERS = (
    constructions,
    small_optima,
    larger_instances,
    cost_ratios,
    murray_and_chu,
    least_time,
    trade_off,
    drone_use,
)
