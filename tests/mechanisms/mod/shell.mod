: Calcium in the whole cylinder. The state has another name than the concentration.
NEURON { SUFFIX shell  USEION ca READ ica WRITE cai  RANGE rest }
UNITS { FARADAY = (faraday) (10000 coulomb) }
PARAMETER { rest = 1e-4 (mM)  removal = 20 (ms) }
ASSIGNED { ica cai diam }
STATE { free }
INITIAL { free = rest  cai = free }
BREAKPOINT { SOLVE fill METHOD derivimplicit }
DERIVATIVE fill {
  free' = -ica * 4 / diam / (2 * FARADAY) - (free - rest) / removal
  cai = free
}
