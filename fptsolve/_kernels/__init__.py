"""The means of compiling, caching and threading kernels. Nothing here knows of a problem, a cost or a bound.

A *kernel* is a hot loop that Numba compiles. It takes arrays and numbers, allocates nothing, and releases the
GIL. *Work* is counted in units of about a nanosecond, so that no result depends on a clock.
"""
