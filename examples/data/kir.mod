TITLE An inward rectifier, written for this example

NEURON {
  SUFFIX kir
  USEION k READ ek WRITE ik
  RANGE gbar
}

PARAMETER {
  gbar = 1e-4 (S/cm2)  : peak conductance
  slope = 10 (mV)
  tau = 1 (ms)
}

ASSIGNED { v (mV)  ek (mV)  ik (mA/cm2) }

STATE { m }

INITIAL { m = steady(v) }

BREAKPOINT {
  SOLVE gate METHOD cnexp
  ik = gbar * m * (v - ek)
}

DERIVATIVE gate { m' = (steady(v) - m) / tau }

FUNCTION steady(v (mV)) { steady = 1 / (1 + exp((v - ek) / slope)) }
