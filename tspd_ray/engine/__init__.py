"""Runs batches of iterations on Ray actors or threads, and reduces them."""
