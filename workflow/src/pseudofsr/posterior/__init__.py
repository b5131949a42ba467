"""The posterior probability that each variable is in a sparse model, by Markov chain."""
