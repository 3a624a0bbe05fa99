: The library's Na and K with V_T = -52 mV, at 34 degrees, and the injected current.
: It is written to be vectorised, like burst.mod. The 1e-9 mV keeps the rates from 0/0.
NEURON {
    SUFFIX spikes
    NONSPECIFIC_CURRENT i
    RANGE injected
    THREADSAFE
}
PARAMETER { injected = 0 (mA/cm2) }
ASSIGNED { v (mV) i (mA/cm2) g (S/cm2) }
STATE { m h n }
INITIAL { m = 0  h = 0  n = 0 }
BREAKPOINT {
    SOLVE gates
    CONDUCTANCE g
    g = 0.1 * (m*m*m*h + n*n*n*n)
    i = 0.1 * (m*m*m*h * (v - 50) + n*n*n*n * (v + 100)) - injected
}
PROCEDURE gates() {
    LOCAL u, step, fifth, opening, rate
    u = v + 52 + 1e-9
    step = 0.80274156 * dt
    fifth = exp((40 - u) / 5)
    opening = 0.32 * (13 - u) / (exp((13 - u) / 4) - 1)
    rate = opening + 0.28 * (u - 40) * fifth / (1 - fifth)
    m = m + step * (opening - rate * m) / (1 + rate * step / 2)
    opening = 0.128 * exp((17 - u) / 18)
    rate = opening + 4 / (1 + fifth)
    h = h + step * (opening - rate * h) / (1 + rate * step / 2)
    opening = 0.032 * (15 - u) / (fifth * exp(-5) - 1)
    rate = opening + 0.5 * exp((10 - u) / 40)
    n = n + step * (opening - rate * n) / (1 + rate * step / 2)
}
