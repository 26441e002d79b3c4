"""Certificates: a solution, a CNF that says "a cheaper one exists", and a checked refutation of that CNF."""
