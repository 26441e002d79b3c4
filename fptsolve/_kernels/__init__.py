"""The means of compiling, caching and threading kernels. Nothing here knows of a problem, a cost or a bound.

A *kernel* is a hot loop that Numba compiles. It takes arrays and numbers, allocates nothing, and releases the
GIL. *Work* is counted in units of about a nanosecond, so that no result depends on a clock.

    jit  arrays  vectors  draws    what kernels are written with
    building                       many kernels at once, on all cores
    loading  cache                 one kernel, and its file
    internals                      Numba's private names
"""
