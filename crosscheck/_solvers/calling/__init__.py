"""The ways in which users call a solver, as campaigns try them."""
