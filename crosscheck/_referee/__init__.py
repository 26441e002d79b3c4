"""The verifier, brute force and the proof checkers: from the definitions, and with no solver's code."""
