"""The pool of Ray actors, and this machine's Ray node. This is the only place that imports Ray.

A Ray cluster has a *head*, whose GCS server knows all nodes and actors. Each *node* has a *raylet*, which
starts that machine's actors and holds its part of the object store. Without `--address`, we start a cluster
of one node on loopback, which ends with the solve:

    the user's process          a session of its own                  another
    +--------------+            +-------------------------+           +-----------------------------+
    | driver       |            | client                  |           | supervisor                  |
    |   ClientPool |   pipes    |   ActorPool             |   calls   |   GCS server (head only)    |
    |              | <--------> |     ActorManager        | <-------> |   raylet                    |
    |              |            |     (a thread)          |  reports  |     actor, actor, actor ... |
    +--------------+            +-------------------------+           +-----------------------------+

Four rules explain most of this code. Ray must address nothing but its cluster. The user's process must not
join the cluster, since Ray ends a process whose node dies. The driver must never wait for Ray's head, as
those calls block for a minute when it is gone. And we end only processes that we started.

Read the files in this order. First the pool:

    pool.py           the `Pool` that the driver uses
    client.py         the process that joins the cluster in the driver's place
    actor_pool.py     the `Pool` in that process; or in the user's, if that has joined a cluster by itself
    actors.py         the actor that is a worker
    actor_manager.py  the thread that starts and kills actors
    runtime.py        finds or starts a cluster, and connects a process to it

Then the node:

    isolation.py      turns off Ray's calls to the outside; all use of Ray goes through it
    supervisor.py     the process that starts, watches and removes one node
    nodes.py          the node of `tspd node`, which outlives its command
    addresses.py      checks addresses before Ray gets them
    processes.py      finds and kills processes by their ids
"""
