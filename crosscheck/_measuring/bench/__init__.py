"""`crosscheck bench`: `suites` sends `cases` through `trials`, and `compare` shows what came of it."""
