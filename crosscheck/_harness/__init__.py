"""Cross-checking: from a case to a finding, and from many cases to a summary.

A *case* is a generated instance. Each solver is asked several *questions* about it: as it is, under budgets,
and as a *relative*, an instance whose optimum follows from the case's. A *witness* is a verified solution,
the only thing that refutes a lower bound. A *bare claim* is a number, a yes or a no, with no solution.
A *fault* is one wrong answer, and a *finding* a fault that has been confirmed and shrunk. The driver gives
*orders* to *workers*, and each worker keeps its solvers in *hosts*.
"""
