: The library's Na and K with V_T = -52 mV, at 34 degrees, and the injected current.
NEURON {
    SUFFIX spikes
    NONSPECIFIC_CURRENT i
    RANGE injected
    THREADSAFE
}
PARAMETER { g = 0.1 (S/cm2) injected = 0 (mA/cm2) }
ASSIGNED { v (mV) i (mA/cm2) m_inf h_inf n_inf m_rate (/ms) h_rate (/ms) n_rate (/ms) }
STATE { m h n }
INITIAL { m = 0  h = 0  n = 0 }
BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = g * (m*m*m*h * (v - 50) + n*n*n*n * (v + 100)) - injected
}
DERIVATIVE gates {
    look_up(v)
    m' = m_rate * (m_inf - m)
    h' = h_rate * (h_inf - h)
    n' = n_rate * (n_inf - n)
}
PROCEDURE look_up(v) {
    LOCAL u, opening
    TABLE m_inf, h_inf, n_inf, m_rate, h_rate, n_rate FROM -120 TO 80 WITH 10000
    u = v + 52
    opening = 0.80274156 * 1.28 * bernoulli((13 - u) / 4)
    m_rate = opening + 0.80274156 * 1.4 * bernoulli((u - 40) / 5)
    m_inf = opening / m_rate
    opening = 0.80274156 * 0.128 * exp((17 - u) / 18)
    h_rate = opening + 0.80274156 * 4 / (1 + exp((40 - u) / 5))
    h_inf = opening / h_rate
    opening = 0.80274156 * 0.16 * bernoulli((15 - u) / 5)
    n_rate = opening + 0.80274156 * 0.5 * exp((10 - u) / 40)
    n_inf = opening / n_rate
}
FUNCTION bernoulli(x) {
    if (fabs(x) < 1e-4) { bernoulli = 1 - x / 2 } else { bernoulli = x / (exp(x) - 1) }
}
