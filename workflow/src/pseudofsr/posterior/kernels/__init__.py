"""The compiled core of the sampler. Only `pseudofsr.posterior.walk` calls into it."""
