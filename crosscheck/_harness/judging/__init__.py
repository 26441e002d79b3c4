"""Blame by evidence: what each solver is asked about a case, and which answers a witness refutes."""
