"""Reads NESTML text into a syntax tree.

NESTML's own front end checks every model first. Its tree is of no use for translating, because it
does not keep what the text means: it gives `and` and `or` one rank, and regroups what follows a
number with a unit. Its stock code escapes some of this by printing the tree without its grouping.
"""
