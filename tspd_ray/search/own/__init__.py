"""A user's own method, `module:function`, run in a process of its own."""
