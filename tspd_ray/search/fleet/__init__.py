"""grasp-fleet: ruin and recreate under simulated annealing, for several trucks with several drones each.

Ruin and recreate follows SISR, "Slack Induction by String Removals" (Christiaens and Vanden Berghe, 2020).
It is extended here to sorties, and mixed with classical moves on the routes. Read the files in this order:

    The outline
        grasp_fleet.py   the phases of an iteration
        tuning.py        every number that was chosen by experiment

    A plan, in the kernels
        events.py        a route as a linked list of arrivals and tasks
        transaction.py   how a move's changes are recorded, and then kept or undone
        timing.py        what each event takes where it stands
        passes.py        the forward and backward passes that time a route, and what they put off
        trips.py         reloads, and the trips between them
        breaks.py        whether a route needs a break, and where that goes
        sizes.py         which size of truck a route gets
        repair.py        makes a changed route valid again
        priorities.py    how plans compare by the customers that they leave out
        keeping.py       and by those that they move, when a day is planned again
        objective.py     the value of a plan, and the penalties that the search adds

    A move, in the kernels
        annealing.py     the loop that draws a move, and accepts or rejects it
        ruin.py          takes customers out
        route_moves.py   2-opt, or-opt, 2-opt*, swap, and moves of a whole trip or route
        task_order.py    changes the order of the tasks at a stop
        recreate.py      puts the customers back, one by one
        addresses.py     which vehicle may serve a customer that shares its address
        candidates.py    where an insertion is looked for
        insertion.py     what an insertion costs, with by_truck.py and by_drone.py
        inserting.py     makes one

    Between the kernels and Python
        encoding.py      a plan as an array of numbers
        solutions.py     such an array from and to a `Solution`, and from a tour
        putting_off.py   the departures and launch times of a finished plan
        annealer.py      the object through which all files below call the kernels

    The phases, in Python
        construction.py  the first plan
        phases.py        the coolings with and without drones, in their order
        cooling.py       one cooling, with the soft shift
        subsidies.py     what brings trucks with drones into use
        replanning.py    single routes planned anew by grasp-anneal
        ties.py          for the least time, a last cooling that lowers the cost
        epochs.py        all workers on one large plan

`search/data/fleet.py` has the limits and rules that all of them read, and `vehicles.py` there the types.
"""
