"""From circuits to recordings, through NEST. NEST is imported only once a simulation starts."""
