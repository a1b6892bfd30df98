"""One solve, from a request to a checked result; and a saved result, checked again."""
