"""The only reader of NESTML: text -> syntax tree -> expression graphs and facts about a model.

NESTML's own front end still checks every model while it is compiled. Its tree is of no use here,
because it is slow to build, gives `and` and `or` one rank, and regroups what follows a unit.
"""
