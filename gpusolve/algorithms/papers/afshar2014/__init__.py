"""Afshar-Nadjafi and Razmi-Farooji (2014): NSGA-II and annealing for time-dependent routing."""
