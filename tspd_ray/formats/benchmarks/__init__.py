"""The public benchmark formats, and the generator that writes one of them."""
