COMMENT
A calcium current by the constant-field equation: with a TABLE that ends within the clamp's range.
ENDCOMMENT
NEURON { SUFFIX influx  USEION ca READ cai, cao WRITE ica  RANGE p }
INCLUDE "constants.inc"
PARAMETER { p = 2e-5 (cm/s)  slow = 30 (ms) }
ASSIGNED { v celsius cai cao ica open_inf tau }
STATE { open  in START 0.75 }

INITIAL {
  VERBATIM
  cai = _ion_cai;
  ENDVERBATIM
  gate(v)
  open = open_inf
}
BREAKPOINT {
  SOLVE move METHOD cnexp
  ica = p * open^2 * in * drive(v, cai, cao)
}
DERIVATIVE move {
  gate(v)
  if (v < -50) { tau = 2 * slow }
  if (v >= -50) { tau = slow }
  open' = (open_inf - open) / 2
  in' = (1 / (1 + cai * cai / 4e-6) - in) / tau
}
PROCEDURE gate(v) {
  TABLE open_inf FROM -90 TO 0 WITH 900
  open_inf = 1 / (1 + exp(-(v + 25) / 12))
}
FUNCTION drive(v, inside, outside) { LOCAL e
  e = 2 * F * v / (GAS * (celsius + 273.15))
  if (fabs(e) < 1e-5 || !(v != 0)) {
    drive = 2 * F * (inside - outside)
  } else if (e > 0 && v > 0) {
    drive = 2 * F * e * (inside - outside * exp(-e)) / (1 - exp(-e))
  } else {
    drive = 2 * F * e * (inside * exp(e) - outside) / (exp(e) - 1)
  }
}
