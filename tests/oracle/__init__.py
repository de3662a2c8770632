"""A checking build of the search kernel. After every event, the reference code recomputes the chain.

It knows nothing of how moves are chosen, so a new move needs no code here.
"""
