"""From a neuron's syntax tree to expression graphs.

The model's statements run once, on symbols in place of numbers. The result is one time step as a
graph without branches, which a processor can apply to several cells at once. Start reading at
`expressions` (the graph) and `model` (the goal). `read` and `translate` lead from the tree to it.
"""
