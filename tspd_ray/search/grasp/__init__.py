"""The paper's GRASP (its Section 4). The other methods for one drone build on its split and its plans.

"The paper" is Ha, Deville, Pham and Hà, "On the Min-cost Traveling Salesman Problem with Drone", 2018. Its
"drone delivery" is a sortie here, and its "rendezvous node" is the stop where the drone is recovered.

Read the files in this order:

    grasp.py           the main loop: construct, split, search locally
    tuning.py          the numbers that could be chosen otherwise
    construction.py    the three randomised giant tours
    labels.py          what split records for each position of a giant tour
    split.py           from a giant tour to the best plan that keeps its order
    plan_arrays.py     the plan as the operators see it
    relocation.py      three of the operators: relocation, drone relocation and drone removal
    two_exchange.py    the fourth
    local_search.py    the descent over all four
    start_order.py     the giant tour of a plan that the user gives
    variant_split.py   split with loops or prepared launches, which the paper does not have
    on_solutions.py    split and the local search as a user's method calls them

A *loop* is a flight out and back while the truck stands. A launch is *prepared* if its minutes may pass while
the truck waits for the drone, as under Murray and Chu's rules. Code that takes a `variant` is for these two,
and can be skipped at a first reading.
"""
