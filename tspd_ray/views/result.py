"""What a solve returns. Its fields are those of `Solved`; this adds the ways to show and save them."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from tspd_ray.model.errors import InputError
from tspd_ray.model.input_warnings import InputWarning
from tspd_ray.model.options.declaring import Option
from tspd_ray.model.plan.solved import Solved
from tspd_ray.views.itinerary import entry_keys, flattened, itinerary
from tspd_ray.views.outputs import (
    ITINERARY_WRITERS,
    PLOT_ENDINGS,
    PLOT_KINDS,
    Outputs,
    checked_path,
    plot_kinds,
)
from tspd_ray.views.summary import headline, summary_text
from tspd_ray.views.tiles import chosen_tiles

if TYPE_CHECKING:
    import pyarrow
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result(Solved):
    """A plan that the evaluator has checked, and how it was found.

    `solve`, `load` and `add` return it. It prints as a summary, and shows its map in a notebook.

    A *value* is a cost, in the currency of the prices, if the objective is "cost". It is a completion time in
    minutes if the objective is "time". The *baseline* is the best plan found without drones. A plan that was
    read from a file has None, 0 or nothing for what the file does not say of its search.

    Attributes:
        solution: The plan, as a `Solution` with its routes and sorties.
        schedule: The plan's `visits`, `flights` and `totals`, in km and in minutes from the start.
        value: The plan's value.
        unserved: The customers that the plan leaves out, as a dict from the node to the reason.
        instance: The `Instance` that was solved.
        parameters: The objective, rules, speeds and prices that were in force.
        settings: The search's options, such as `seed`, with the default budget filled in.
        proven_optimal: Whether no plan is better. For "tsp", that concerns truck-only tours alone.
        bound: A lower bound on the value of any plan (for "tsp", of any truck-only tour), or None.
        gap: `1 - bound / value`, as a fraction, or None without a bound.
        truck_only_value: The baseline's value, or None if it is unknown.
        saving: `1 - value / truck_only_value`, as a fraction, or None without a baseline.
        truck_only_cost: The baseline's cost under either objective, or None.
        truck_only_time: The baseline's completion time in minutes, or None.
        truck_only_distance: The km that the baseline drives, or None.
        algorithm: The name of the algorithm that ran, so never "auto".
        iterations: The number of iterations that were finished.
        iteration_numbers: An array of their numbers. Under a time limit it may have gaps.
        iteration_values: An array of the value that each of them reached.
        improvements: The best value over time, as pairs of seconds of search and value.
        bounds: The lower bound over time, as such a pair for each rise. It is empty if none was recorded.
        interrupted: Whether the search was stopped early, so that this is its best plan so far.
        engine: "threads" or "ray".
        workers: The number of threads or Ray actors that searched.
        run_id: The run's identity, by which a results folder knows it.
        road_paths: With `roads`, a dict from each leg that a truck drives, as a pair of nodes, to the
            longitudes and latitudes along its roads. Else it is empty.
        notes: Remarks on the search, as sentences.
        search_seconds: The wall time of the search, as the time limit counts it.
        worker_seconds: The seconds of search, summed over the workers.
        tour_seconds: The part of them that "tsp-ls" or "grasp-plus" spent on the tour to start from.
        startup_seconds: The seconds that the engine took to start.
        compile_seconds: The seconds spent on compiling or loading the kernels.

    Example:
        >>> import tspd_ray
        >>> result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"))
        >>> result
        <Result uniform-10: cost 793.30, 5 of 10 customers by drone>
        >>> result.proven_optimal
        True
        >>> print(f"{result.saving:.0%}")
        25%
    """

    def __repr__(self) -> str:
        return f"<Result {headline(self)}>"

    def __str__(self) -> str:
        return summary_text(self, briefly=True)

    def _repr_html_(self) -> str:
        """Jupyter calls this to show the result."""
        from tspd_ray.views.html import notebook_html

        return notebook_html(self)

    def save(
        self, path: str | os.PathLike[str], *, tiles: str | None = None, tiles_credit: str | None = None
    ) -> Path:
        """Write the plan to a file, in the format that the name's ending says.

        - `.json` is the whole result, which `load` reads. It holds the instance too, if that has no file.
        - `.csv` and `.xlsx` are the itinerary.
        - `.geojson` is for a GIS, and needs coordinates.
        - `.gpx` is for a navigation device, and needs latitudes and longitudes.
        - `.sol` is VRPLIB's list of routes, for a plan without drones and breaks.
        - `.png`, `.svg` and `.pdf` show the map, the timeline and the convergence.
        - `.html` is one page with a map to zoom, each truck's route, and the summary.

        An `InputWarning` says if the format cannot show the instance's names or coordinates properly.

        Args:
            path: The file to write. Its folder is created, and a file of that name is replaced.
            tiles: For `.html`, the server of its background map, as an address with `{z}`, `{x}` and `{y}`.
                The default is OpenStreetMap's, which serves no page that is opened from a file.
            tiles_credit: Whose maps those are. The default is OpenStreetMap's contributors.

        Returns:
            The path of the file.

        Raises:
            InputError: The ending is none of these, the instance lacks the coordinates that the format needs,
                or the file is not writable or is one that the instance was read from.
            TspdError: Writing failed, as on a full disk.

        Example:
            >>> import tspd_ray
            >>> result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"))
            >>> path = result.save("plan.json")
            >>> tspd_ray.load(path).solution == result.solution
            True
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"save takes a path, not {path!r}")
        file = checked_path(os.fspath(path), (*ITINERARY_WRITERS, *PLOT_ENDINGS))
        server = chosen_tiles(tiles, tiles_credit)
        if file.suffix.lower() in PLOT_ENDINGS:
            outputs = Outputs(self.instance, plots=[str(file)], itineraries=[], tiles=server)
        else:
            outputs = Outputs(self.instance, plots=[], itineraries=[str(file)], tiles=server)
        for warning in (*outputs.warnings(self.parameters), *outputs.map_warnings(self)):
            warnings.warn(warning, InputWarning, stacklevel=2)
        outputs.write(self)
        return file

    def plot(self, kind: str = "route") -> "Figure":
        """Draw the plan, or the course of its search.

        Args:
            kind: "route" (the default) for a map, "timeline" for what each vehicle does minute by minute,
                "convergence" for the best value and the lower bound over the search, or "all" for the three
                in one figure.

        Returns:
            A matplotlib figure. It opens no window: show it in a notebook, or call its `savefig`.

        Raises:
            InputError: The kind is none of these.

        Example:
            >>> import tspd_ray
            >>> result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"))
            >>> figure = result.plot()
            >>> figure.axes[0].get_xlabel()
            'x (km)'
            >>> figure.savefig("route.png")
        """
        from tspd_ray.views.figures import result_figure

        Option(str, "", (*PLOT_KINDS, "all")).clean("kind", kind)  # raises for any other
        return result_figure(self, self.instance.clock, plot_kinds(kind))

    def itinerary(self) -> "pyarrow.Table":
        """Return a table of who is where, and when.

        Returns:
            A pyarrow table with a row for each stop of a truck, truck by truck. Each delivery by drone has
            a row after the stop that launches it. Stops that are left out have none. The columns are:

            - `vehicle` ("truck" or "drone"), and the numbers of the `truck` and the `drone`, from 1
            - `stop` (the node) and its `name`; and `visit`, the position on the truck's route, from 0
            - `arrival` and `departure` on the clock, and the time window from `earliest` to `latest`
            - `arrival_minutes` and `departure_minutes` from the start, and `wait_minutes`
            - `tasks`, which says in words what happens
            - for a truck, the customers whose drones it handles: `launches_to` and `recovers_from`
            - for a drone, `launched_at`, `recovered_at`, `flight_km`, `battery_minutes` and `battery_percent`
            - `parcel_weight`, and at a truck's first stop its `truck_load`, both in `weight_unit`
            - for a drone whose launch is put off, `launch_after` on the clock
            - the other columns of the instance's file, such as addresses

            With vehicle types, more depots, reloads, a break, ready times or `now`, there are also:

            - `truck_name`, such as "Drone van 2", and `stop_kind` ("depot", "customer" or "cancelled")
            - `trip`, from 1; where one begins its `trip_load`, and at a reload `reload_minutes`
            - `parcel_ready`, `break_start` and `break_end` on the clock
            - `progress` at `now`: "done", "under way" or "to do"

        Example:
            >>> import tspd_ray
            >>> result = tspd_ray.solve(tspd_ray.read("data/uniform-10.txt"))
            >>> table = result.itinerary()
            >>> table.num_rows  # ten customers, and the depot twice
            12
            >>> table.select(["vehicle", "stop", "arrival"]).to_pylist()[0]
            {'vehicle': 'truck', 'stop': 0, 'arrival': '00:00:00'}
        """
        import pyarrow

        entries = itinerary(self, self.instance.clock)
        if not entries:
            return pyarrow.table({key: [] for key in entry_keys(self)})
        return pyarrow.Table.from_pylist([flattened(entry) for entry in entries])
