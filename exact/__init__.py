"""Every problem again, straight from its definition: `exact.cpsat` and `exact.maxsat`."""
