"""Runs searches on a pool of workers, which are threads or Ray actors, and keeps the best that they find.

The *driver* is a loop in the user's process. It is given *jobs*, each of which is one run or many small ones.
A job's work is cut into *batches*, and the driver dispatches a batch to each idle *worker*. After every
*slice* of time, a fifth of a second, the worker sends a *report* and goes on:

             +------------------- driver --------------------+
    jobs --> |  job --> work --> batch      batch      batch |
             |   ^                 |          |          |   |
             +---|-----------------|----------|----------|---+
                 |                 v          v          v
                 |               worker     worker     worker      the pool
                 |                 |          |          |
                 +---- reports ----+----------+----------+

Progress, time limits and Ctrl-C all rest on those reports, and a worker that sends none is taken to hang.

Read the files in this order:

    request.py      a run as it was asked for
    batches.py      the batches and the reports
    worker.py       what a worker does with a batch
    dispatch.py     how independent iterations are cut into batches
    epoch_work.py   the same for a search whose workers cooperate in epochs
    task_work.py    and for one that hands out tasks one by one, as a tree does its nodes
    job.py          what the driver needs from a job
    run.py          the job that is one run
    pool.py         what the driver needs from a pool
    threads.py      the pool of threads; `ray/` has the pool of actors
    driver.py       the loop that joins all these
    timings.py      how long a slice is, and how long the engine waits for what

Three files stand alone: `identity.py` makes a run's id, `cores.py` counts the cores, and `interrupts.py`
defers Ctrl-C.
"""
