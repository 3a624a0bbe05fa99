: A pool of that ion, with a ceiling, so that its reversal potential moves.
NEURON { SUFFIX store  USEION q READ iq WRITE qi VALENCE -1 }
PARAMETER { top = 6 (mM) }
ASSIGNED { iq }
STATE { qi }
BREAKPOINT {
  SOLVE pump METHOD cnexp
  if (qi > top) { qi = top }
}
DERIVATIVE pump { qi' = 5 * iq + (4 - qi) / 25 }
