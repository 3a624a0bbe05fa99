TITLE Squid-like sodium and potassium currents that step by dt
NEURON {
  SUFFIX spiking
  USEION na READ ena WRITE ina
  USEION k READ ek WRITE ik
  NONSPECIFIC_CURRENT leak
  RANGE gna, gk, gleak
}
PARAMETER {
  gna = 0.12 (S/cm2)  : peak sodium conductance
  gk = 0.036 (S/cm2)
  gleak = 3e-4 (S/cm2)
  ena = 999 (mV)  : NEURON ignores this, and the next
  celsius = 99 (degC)
}
ASSIGNED { v ek ina ik leak warmth goal[3] share[3] }
STATE { m h n }

INITIAL {
  warmth = 3^((celsius - 6.3) / 10)
  look_up(v)
  m = goal[0]  h = goal[1]  n = goal[2]
}

BREAKPOINT {
  SOLVE advance
  ina = gna * m^3 * h * (v - ena)
  ik = gk * n^4 * (v - ek)
  leak = gleak * (v + 54.3)
}

PROCEDURE advance() {
  look_up(v)
  m = m + share[0] * (goal[0] - m)
  h = goal[1] + (h - goal[1]) * (1 - share[1])
  n = n + share[2] * (goal[2] - n)
  VERBATIM
  return 0; /* nothing follows */
  ENDVERBATIM
}

PROCEDURE look_up(v) { LOCAL i, up[3], down[3]
  up[0] = 0.1 * (v + 40) / (1 - exp(-(v + 40) / 10))
  down[0] = 4 * exp(-(v + 65) / 18)
  up[1] = 0.07 * exp(-(v + 65) / 20)
  down[1] = 1 / (1 + exp(-(v + 35) / 10))
  up[2] = -0.01 * (v + 55) / (exp(-(v + 55) / 10) - 1)
  down[2] = 0.125 * exp(-(v + 65) / 80)
  FROM i = 0 TO 2 {
    goal[i] = up[i] / (up[i] + down[i])
    share[i] = 1 - exp(-dt * warmth * (up[i] + down[i]))
  }
}
