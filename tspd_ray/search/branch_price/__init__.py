"""exact beyond its dynamic programme: lower bounds and proofs by branch, cut and price.

A plan is a chain of *operations*, each a leg, a sortie with the legs that the truck drives meanwhile, or a
loop. A linear programme chooses among all operations, and its value is a lower bound. Pricing brings in the
operations that it needs, separation the cuts, and branching closes the rest of the gap. docs/proofs.md has
the formulation, and why the bound holds. Read the files in this order:

    operations.py     the columns, and how they make a plan
    rows.py           the rows, and each operation's coefficients
    decisions.py      what the tree branches on, and what a decision bars
    master.py         the linear programme on HiGHS
    duals.py          its duals, as tables
    pricing.py        the operations of negative reduced cost, and the bound
    sortie_search.py  the depth-first search that pricing rests on
    dominance.py      the truck's paths which that search may skip, as others are better
    completion.py     and those that cannot end well
    support.py        a fractional solution, by the legs that it uses
    separation.py     the cuts that it violates
    branching.py      the choice of a question to branch on
    stopping.py       when a bound is high enough
    node.py           the work on one node of the tree
    plans.py          the annealing that finds the plans to prove
    branch_price.py   the tree, which gives these two kinds of task to the workers
    tree_first.py     for 14 to 16 customers, the tree with the dynamic programme to fall back on
    tuning.py         the numbers that were chosen by experiment

The field has one word for two things. In the last files a *node* is one of the tree, a `TreeNode`; in all
tables and counts it is the depot or a customer.
"""
