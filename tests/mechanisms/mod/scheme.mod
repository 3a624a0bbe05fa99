: A kinetic scheme that starts at rest, and whose channel is for an ion of its own.
NEURON { SUFFIX scheme  USEION q READ eq WRITE iq VALENCE -1  USEION ca READ cai, eca  RANGE g }
PARAMETER { g = 1e-3 (S/cm2) }
ASSIGNED { v eq iq cai eca first_eca }
STATE { shut ajar open bound }
INITIAL {
  first_eca = eca
  SOLVE hops STEADYSTATE sparse
}
BREAKPOINT {
  SOLVE hops METHOD sparse
  iq = g * (open + 2 * bound) * (v - eq) * eca / first_eca
}
KINETIC hops { LOCAL up
  up = 0.05 * exp(v / 30)
  ~ shut <-> ajar (2 * up, 0.02)
  ~ ajar <-> open (up, 0.04 * exp(-v / 60))
  ~ open <-> bound (100 * cai, 0.03)
  CONSERVE shut + ajar + open + bound = 1
}
