: The library's leak, its T_constant_field with shifts of 1 mV at 34 degrees, and its calcium.
: It has no table and no branch around an exponential, so that the compiler can vectorise it.
: The gates take a trapezoidal step, which is of second order and needs no exponential.
NEURON {
    SUFFIX burst
    NONSPECIFIC_CURRENT i
    RANGE g_leak, permeability, depth
    THREADSAFE
}
PARAMETER { g_leak = 0 (S/cm2) permeability = 0 (cm/s) depth = 0.1 (um) }
ASSIGNED { v (mV) i (mA/cm2) i_T (mA/cm2) g (S/cm2) }
STATE { m h inside (mM) }
INITIAL {
    m = 1 / (1 + exp(-(v + 56) / 6.2))
    h = 1 / (1 + exp((v + 80) / 4))
    inside = 2.4e-4
    current()
}
BREAKPOINT {
    SOLVE gates
    CONDUCTANCE g
    i = i_T + g_leak * (v + 76.5)
}
PROCEDURE current() {
    LOCAL z, open, inverse, flux
    z = 0.0755625466 * v + 1e-11
    open = 192.970664 * permeability * m*m*h
    inverse = 1 / (exp(z) - 1)
    flux = inside + (inside - 2) * inverse
    i_T = open * z * flux
    g = g_leak + 0.0755625466 * open * (flux - z * (inside - 2) * inverse * (1 + inverse))
}
PROCEDURE gates() {
    LOCAL steady, tau, exponent, offset
    steady = 1 / (1 + exp(-(v + 56) / 6.2))
    tau = 0.612 + 1 / (exp(-(v + 131) / 16.7) + exp((v + 15.8) / 18.2))
    m = m + (steady - m) * dt / (tau / 2.5 + dt / 2)
    exponent = -(v + 21) / 10.5
    offset = 28
    if (v < -79) { exponent = (v + 466) / 66.6  offset = 0 }
    steady = 1 / (1 + exp((v + 80) / 4))
    h = h + (steady - h) * dt / ((offset + exp(exponent)) / 2.5 + dt / 2)
    steady = 2.4e-4 + 5 * 0.05182 * (fabs(i_T) - i_T) / (2 * depth)
    inside = inside + (steady - inside) * dt / (5 + dt / 2)
    current()  : of the next step, since this loop is vectorised and BREAKPOINT's is not
}
