"""The hot loops, compiled by numba. They take arrays and numbers, allocate nothing, and release the GIL."""
