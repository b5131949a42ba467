"""The compiled core of the solver. Only `pseudofsr.lasso.engine` calls into it."""
