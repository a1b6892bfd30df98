"""The search methods, a folder each, and what they share. Read them in this order:

    compiling.py    how a function becomes a kernel
    data/           what a search is given; `problem.py` says what a leg and a sortie cost
    interface.py    what an algorithm is
    grasp/          the paper's own method, on whose split the others build
    tour/           the truck-only tour, heuristic and optimal
    from_tour/      the paper's two methods that start from that tour
    cooling.py      population annealing, for the next two
    anneal/         grasp-anneal, the default for one truck and one drone
    fleet/          grasp-fleet
    epochs.py       how the workers of those two cooperate on a large instance
    exact/, milp/   two exact methods for small instances
    branch_price/   exact for larger ones, by branch, cut and price
    tasks.py        how the workers share its tree
    own/            a user's method
    catalogue.py    what each algorithm supports, and which one `auto` takes

In a method's folder, the file with the method's name has its Python loop, and its kernels stand beside it.
"""
