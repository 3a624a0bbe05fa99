"""Writes the expression graphs of `thalnest.nestml.graph` as C++. Start at `fast_solver`."""
