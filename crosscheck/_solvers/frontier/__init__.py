"""The curve of cost against outliers, k or rank: `curve` is the entry, `tracer` solves, `points` shares."""
