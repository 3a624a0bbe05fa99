: Two subunits join. The initial values break the CONSERVE, which NEURON mends in the last state.
NEURON { SUFFIX dimer  NONSPECIFIC_CURRENT i }
PARAMETER { single0 = 0.6 }
ASSIGNED { v i traffic }
STATE { single pair spent used }
BREAKPOINT {
  SOLVE join METHOD sparse
  i = 1e-3 * (pair + spent / 2 + used / 10 + traffic) * (v + 20) * (v > -95)
}
KINETIC join {
  ~ 2single <-> pair (0.1 * exp(v / 40), 0.05)
  traffic = f_flux - b_flux
  ~ single <-> spent (0.02, 0.01)
  ~ used << (0.1 * (pair - used))
  CONSERVE single + 2pair + spent = 1
}
