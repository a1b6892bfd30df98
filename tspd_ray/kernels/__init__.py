"""Compiled code on arrays. No input or output, and no allocation: callers own the memory."""
