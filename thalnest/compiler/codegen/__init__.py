"""Our code generator: from a model's syntax tree, through expression graphs, to C++.

The idea is to run the model's statements once, on symbols in place of numbers. What comes out is
one time step as a graph without branches, which a processor can apply to several cells at once.

To follow it, start with `expressions` (the graph) and `model` (the goal). `read` and `translate`
lead from the text to the model, and `fast_solver` from the model to C++.
"""
