"""The default search: a population of annealing chains."""
