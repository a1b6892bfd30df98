"""The truck's roads from OSRM, the Open Source Routing Machine.

Read `router.py` first: it has the three questions that we ask. `local.py` answers them from a map, which
`preparing.py` makes ready, and `server.py` over HTTP. `snapping.py` finds each stop's place on a road. From
that, `legs.py` makes the truck's matrices, and `paths.py` the lines that a map of the plan shows.
"""
