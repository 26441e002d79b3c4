"""Running a solver in another process, so that whatever it does costs one question and harms nobody else."""
