"""A user's own method, `module:function`. It runs in a child process, since only a process can be stopped.

Read the files in this order:

    own.py         runs the method like one of ours, and holds it to its time limit
    messages.py    what the parent and the child send each other
    processes.py   the parent's side: it starts, reuses and ends the children
    child.py       the child's side: it calls the function, and checks its plan
    clock.py       times that call, without what it waits for our kernels
    pickling.py    packs a method that cannot be imported, such as a notebook's
"""
