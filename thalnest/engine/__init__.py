"""From circuits to recordings, through NEST. NEST is imported only once a simulation starts.

Start at `session`, which takes each handler of `handlers` through the steps of `life_cycle`.
"""
