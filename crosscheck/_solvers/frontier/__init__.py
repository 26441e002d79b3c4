"""The curve of cost against a parameter: `curve` is the entry, `tracer` solves, and `points` shares."""
