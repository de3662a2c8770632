"""Rabbani and others (2016): annealing and cuckoo search for windy rural postmen."""
