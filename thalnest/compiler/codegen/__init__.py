"""Our code generator: NESTML syntax tree -> expression graphs -> C++."""
