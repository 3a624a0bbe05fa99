: The library's leak, its T_constant_field with shifts of 1 mV at 34 degrees, and its calcium.
NEURON {
    SUFFIX burst
    NONSPECIFIC_CURRENT i
    RANGE g_leak, permeability, depth
    THREADSAFE
}
PARAMETER { g_leak = 0 (S/cm2) permeability = 0 (cm/s) depth = 0.1 (um) }
ASSIGNED { v (mV) i (mA/cm2) i_T (mA/cm2) m_inf h_inf m_rate (/ms) h_rate (/ms) influx (mM/ms) }
STATE { m h inside (mM) }
INITIAL { look_up(v)  m = m_inf  h = h_inf  inside = 2.4e-4 }
BREAKPOINT {
    LOCAL z
    SOLVE gates METHOD cnexp
    z = 23.2090362 * v / 307.15
    i_T = permeability * m*m*h * 192.970664 * (inside * z + (inside - 2) * bernoulli(z))
    i = i_T + g_leak * (v + 76.5)
}
DERIVATIVE gates {
    look_up(v)
    if (i_T < 0) { influx = -0.05182 * i_T / depth } else { influx = 0 }
    m' = m_rate * (m_inf - m)
    h' = h_rate * (h_inf - h)
    inside' = influx + (2.4e-4 - inside) / 5
}
PROCEDURE look_up(v) {
    TABLE m_inf, h_inf, m_rate, h_rate FROM -120 TO 80 WITH 10000
    m_inf = 1 / (1 + exp(-(v + 56) / 6.2))
    h_inf = 1 / (1 + exp((v + 80) / 4))
    m_rate = 2.5 / (0.612 + 1 / (exp(-(v + 131) / 16.7) + exp((v + 15.8) / 18.2)))
    if (v < -79) { h_rate = 2.5 / exp((v + 466) / 66.6) } else { h_rate = 2.5 / (28 + exp(-(v + 21) / 10.5)) }
}
FUNCTION bernoulli(x) {
    if (fabs(x) < 1e-4) { bernoulli = 1 - x / 2 } else { bernoulli = x / (exp(x) - 1) }
}
