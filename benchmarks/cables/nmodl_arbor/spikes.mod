: The library's Na and K with V_T = -52 mV, at 34 degrees, and the injected current.
NEURON {
    SUFFIX spikes
    NONSPECIFIC_CURRENT i
    RANGE injected
}
PARAMETER { injected = 0 (mA/cm2) }
STATE { m h n }
INITIAL {
    m = 0
    h = 0
    n = 0
}
BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = 0.1 * (m*m*m*h * (v - 50) + n*n*n*n * (v + 100)) - injected
}
DERIVATIVE gates {
    LOCAL u, open_m, close_m, open_h, close_h, open_n, close_n
    u = v + 52
    open_m = 0.80274156 * 1.28 * exprelr((13 - u) * 0.25)
    close_m = 0.80274156 * 1.4 * exprelr((u - 40) * 0.2)
    open_h = 0.80274156 * 0.128 * exp((17 - u) * (1 / 18))
    close_h = 0.80274156 * 4 / (1 + exp((40 - u) * 0.2))
    open_n = 0.80274156 * 0.16 * exprelr((15 - u) * 0.2)
    close_n = 0.80274156 * 0.5 * exp((10 - u) * 0.025)
    m' = open_m - (open_m + close_m) * m
    h' = open_h - (open_h + close_h) * h
    n' = open_n - (open_n + close_n) * n
}
