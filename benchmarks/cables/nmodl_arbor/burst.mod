: The library's leak, its T_constant_field with shifts of 1 mV at 34 degrees, and its calcium.
NEURON {
    SUFFIX burst
    NONSPECIFIC_CURRENT i
    RANGE g_leak, permeability, depth
}
PARAMETER { g_leak = 0 (S/cm2) permeability = 0 (cm/s) depth = 0.1 (um) }
ASSIGNED { i_T }
STATE { m h inside }
INITIAL {
    m = 1 / (1 + exp(-(v + 56) / 6.2))
    h = 1 / (1 + exp((v + 80) / 4))
    inside = 2.4e-4
    i_T = 0
}
BREAKPOINT {
    SOLVE gates METHOD cnexp
    LOCAL z, current
    z = 0.0755625466 * v
    current = permeability * m*m*h * 192.970664 * (inside * z + (inside - 2) * exprelr(z))
    i_T = current
    i = current + g_leak * (v + 76.5)
}
DERIVATIVE gates {
    LOCAL m_inf, h_inf, m_rate, h_rate, both, exponent, offset, steady
    m_inf = 1 / (1 + exp((v + 56) * (-1 / 6.2)))
    h_inf = 1 / (1 + exp((v + 80) * 0.25))
    both = exp((v + 131) * (-1 / 16.7)) + exp((v + 15.8) * (1 / 18.2))
    m_rate = 2.5 * both / (0.612 * both + 1)
    if (v < -79) {
        exponent = (v + 466) * (1 / 66.6)
        offset = 0
    } else {
        exponent = (v + 21) * (-1 / 10.5)
        offset = 28
    }
    h_rate = 2.5 / (offset + exp(exponent))
    steady = 2.4e-4 - 5 * 0.05182 * min(i_T, 0) / depth
    m' = m_rate * (m_inf - m)
    h' = h_rate * (h_inf - h)
    inside' = 0.2 * (steady - inside)
}
