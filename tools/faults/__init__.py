"""How much of the solvers a campaign runs, and how many faults it catches; see docs/internals/mutants.md.

Each measurement rewrites a *copy* of the solvers, and runs a default campaign on it in this process. A *site*
is a statement, or one outcome of a condition, and marks a table when it is reached. A *fault* is a change to
one expression. All faults are compiled in at once, each behind a switch, so kernels compile only once.
"""
