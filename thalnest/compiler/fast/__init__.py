"""The fast solver's code generator: NESTML syntax tree -> one time step as expressions -> C++."""
