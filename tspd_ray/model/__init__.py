"""The problem, its plans, and a plain-Python evaluator that checks and times them."""
