"""What all methods share. Each method has a folder below, with its kernels beside its Python loop."""
