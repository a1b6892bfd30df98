"""A plan, the evaluator that checks and times it, and how a search starts from an earlier plan.

The files, by their job:

    A plan
        solution.py      routes, stops and tasks
        schedule.py      the same with its times and costs
        solved.py        all that is known of a solve
        document.py      a plan as JSON, and back
        fleet_edits.py   edits that a user makes to that JSON
        ranking.py       which of two plans is better

    The evaluator
        evaluator.py     the model's definition: start here
        naming.py        which truck drives which route
        structure.py     the constraints that need no clock
        steps.py         a route as a sequence of tasks and legs
        departure.py     when trucks leave, if the plan does not say
        endurance.py     the limit on one sortie
        wording.py       sorties and times in messages

    Why a stop is left out
        unserved.py      the reason for each stop: start here
        quickest.py      bounds on when a stop can be reached
        impossible.py    stops that no plan can serve
        lateness.py      the limit on time that is broken
        room.py          what the trucks have left
        too_late.py      the same on a day that is under way

    Starting from an earlier plan
        earlier.py       the plan that the user gave
        start.py         that plan on today's instance: start here
        matching.py      which stops are the same
        carrying.py      which trucks are the same
        changes.py       how the new plan differs

    A day that is under way (`--now`)
        under_way.py     the whole day's instance and its start: start here
        history.py       what the trucks have begun
        whole_day.py     today's stops with the rows that are history
        going_on.py      whether a truck that has left can go on
        commitments.py   what the search must keep
        breaches.py      the check that it has kept it
"""
