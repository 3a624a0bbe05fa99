"""The cell models, written again in Brian2's language."""

_SYNAPSES = """
dg_ex/dt = -g_ex / (tau_syn_ex * ms) : 1
dg_in/dt = -g_in / (tau_syn_in * ms) : 1
"""

# With `unless refractory` in place of `held_until`, the compiler would not vectorise the cells.
_ADEX = """
v = clip(V_m, -1000, V_peak) : 1
I_own = g_L * (E_L - v + Delta_T * exp((v - V_th) / Delta_T)) - w : 1
I_net = I_own + g_ex * (E_ex - v) + g_in * (E_in - v) : 1
dV_m/dt = int(t >= held_until) * I_net / (C_m * ms) : 1
held_until : second
dw/dt = (a * (v - E_L) - w) / (tau_w * ms) : 1
"""

# The quotients are written plainly. Brian2's exprel() is safe at 0/0, but slower.
_HODGKIN_HUXLEY = """
u = V_m - V_T : 1
I_K = (g_K * n**4 + g_M * p) * (E_K - V_m) : 1
I_in = g_Na * m**3 * h * (E_Na - V_m) + g_T * a**2 * b * (E_T - V_m) + g_H * r * (E_H - V_m) : 1
I_syn = g_ex * (E_ex - V_m) + g_in * (E_in - V_m) + I_gap : 1
I_net = I_e + I_syn + I_K + I_in + g_L * (E_L - V_m) : 1
dV_m/dt = I_net / (C_m * ms) : 1
alpha_m = k_1 * 0.32 * (13 - u) / (exp((13 - u) / 4) - 1) : 1
beta_m = k_2 * 0.28 * (u - 40) / (exp((u - 40) / 5) - 1) : 1
alpha_n = k_5 * 0.032 * (15 - u) / (exp((15 - u) / 5) - 1) : 1
beta_h = k_4 * 4 / (1 + exp((40 - u) / 5)) : 1
dm/dt = (alpha_m * (1 - m) - beta_m * m) / ms : 1
dh/dt = (k_3 * 0.128 * exp((17 - u) / 18) * (1 - h) - beta_h * h) / ms : 1
dn/dt = (alpha_n * (1 - n) - k_6 * 0.5 * exp((10 - u) / 40) * n) / ms : 1
growth = exp((V_m + 35) / 20) : 1
dp/dt = (1 / (1 + 1 / growth**2) - p) * (3.3 * growth + 1 / growth) / (tau_M * ms) : 1
tau_a = 0.612 + 1 / (exp(-(V_m + 124) / 16.7) + exp((V_m + 8.8) / 18.2)) : 1
da/dt = phi_T * (1 / (1 + exp(-(V_m + 49) / 6.2)) - a) / (tau_a * ms) : 1
deep = int(V_m < -81) : 1
tau_b = deep * exp((V_m + 459) / 66.6) + (1 - deep) * (28 + exp(-(V_m + 14) / 10.5)) : 1
db/dt = phi_T * (1 / (1 + exp((V_m + 73) / 4)) - b) / (tau_b * ms) : 1
rate_r = exp(-14.59 - 0.086 * V_m) + exp(-1.87 + 0.0701 * V_m) : 1
dr/dt = rate_r * (1 / (1 + exp((V_m + 75) / 5.5)) - r) / ms : 1
"""

# The gates at the potential {x}, and the slopes of their logarithmic rates.
_GATES = """
open_h_{x} = 0.128 * exp(-({x} + 38) / 18) : 1
close_h_{x} = 4 / (1 + exp(-({x} + 15) / 5)) : 1
gap_n_{x} = exp(-({x} + 40) / 5) - 1 : 1
open_n_{x} = -0.032 * ({x} + 40) / gap_n_{x} : 1
close_n_{x} = 0.5 * exp(-({x} + 45) / slope_n) : 1
h_{x} = open_h_{x} / (open_h_{x} + close_h_{x}) : 1
n_{x} = open_n_{x} / (open_n_{x} + close_n_{x}) : 1
"""

# For k = 0, the default.
_REDUCED_TRN = f"""{_GATES.format(x="V_m")}{_GATES.format(x="y")}
gap_open = exp(-(V_m + 42) / 4) - 1 : 1
gap_close = exp((V_m + 15) / 5) - 1 : 1
open_m = -0.32 * (V_m + 42) / gap_open : 1
close_m = 0.28 * (V_m + 15) / gap_close : 1
m = open_m / (open_m + close_m) : 1
ln_slope = 1 / (V_m + 42) - 1 / (V_m + 15) + 0.45 + 0.25 / gap_open + 0.2 / gap_close : 1
p = 1 / (1 + exp(-(y + 55) / 7.4)) : 1
q = 1 / (1 + exp((z + 83) / 5)) : 1
sodium = g_Na * m**3 : 1
potassium = g_K * n_y**4 + g_KL : 1
calcium = g_T * p**2 * q : 1
I_own = sodium * h_y * (E_Na - V_m) + potassium * (E_K - V_m) + calcium * (E_T - V_m) : 1
I_net = I_e + I_own + g_L * (E_L - V_m) + g_ex * (E_ex - V_m) + g_in * (E_in - V_m) : 1
lag = C_m * (open_m + close_m) : 1
total = (sodium * h_y + potassium + calcium + g_L) / lag : 1
regenerative = 3 * sodium * (1 - m) * ln_slope * h_y * (V_m - E_Na) / lag : 1
root = sqrt(clip((1 + total)**2 - 4 * (total + regenerative), 0, 1e300)) : 1
dV_m/dt = 2 / (1 + total + root) * I_net / (C_m * ms) : 1
w_h = sodium * (V_m - E_Na) : 1
w_n = 4 * g_K * n_y**3 * (V_m - E_K) : 1
h_change = (open_h_V_m + close_h_V_m) * (h_V_m - h_y) : 1
n_change = (open_n_V_m + close_n_V_m) * (n_V_m - n_y) : 1
h_slope = h_y * (1 - h_y) * (-1. / 18 - (1 - close_h_y / 4) / 5) : 1
n_slope = n_y * (1 - n_y) * (1 / slope_n + 1 / (y + 40) + 0.2 + 0.2 / gap_n_y) : 1
dy/dt = (w_h * h_change + w_n * n_change) / ((w_h * h_slope + w_n * n_slope) * ms) : 1
tau_q = 85 + 1 / (exp((V_m + 51) / 4) + exp(-(V_m + 410) / 50)) : 1
dz/dt = -5 * phi_q * (1 / (1 + exp((V_m + 83) / 5)) - q) / (q * (1 - q) * tau_q * ms) : 1
"""

# Destexhe's cells, without the NMDA receptor that his loop does not use.
_SPIKING_CORE = """
u = V_m - V_T : 1
I_spike = g_Na * m**3 * h * (E_Na - V_m) + g_K * n**4 * (E_K - V_m) + g_L * (E_L - V_m) : 1
I_slow = w_GABA_B * G_protein**4 / (G_protein**4 + K_d) * (E_GABA_B - V_m) : 1
I_fast = g_AMPA * (E_AMPA - V_m) + g_GABA_A * (E_GABA_A - V_m) : 1
dV_m/dt = (I_e + I_step + I_fast + I_slow + I_spike + I_own) / (C_m * ms) : 1
alpha_m = 0.32 * (13 - u) / (exp((13 - u) / 4) - 1) : 1
beta_m = 0.28 * (u - 40) / (exp((u - 40) / 5) - 1) : 1
alpha_n = 0.032 * (15 - u) / (exp((15 - u) / 5) - 1) : 1
dm/dt = (alpha_m * (1 - m) - beta_m * m) / ms : 1
dh/dt = (0.128 * exp((17 - u) / 18) * (1 - h) - 4 / (1 + exp((40 - u) / 5)) * h) / ms : 1
dn/dt = (alpha_n * (1 - n) - 0.5 * exp((10 - u) / 40) * n) / ms : 1
dg_AMPA/dt = -g_AMPA / (tau_AMPA * ms) : 1
dg_GABA_A/dt = -g_GABA_A / (tau_GABA_A * ms) : 1
dr_GABA_B/dt = -r_GABA_B / (tau_GABA_B * ms) : 1
dG_protein/dt = (k_on * r_GABA_B - k_off * G_protein) / ms : 1
"""
_CALCIUM = """
I_T = g_T * a**2 * b * (13.32 * log(Ca_out / Ca_in) - V_m) : 1
dCa_in/dt = (clip(5.182e-5 * I_T / C_m, 0, 1e300) + (Ca_rest - Ca_in) / tau_pump) / ms : 1
"""
_RELAY = """
I_own = I_T + g_KL * (E_K - V_m) + g_h * (h_open + 2 * h_locked) * (E_h - V_m) : 1
a = 1 / (1 + exp(-(V_m + 59) / 6.2)) : 1
tau_b = (30.8 + (211.4 + exp((V_m + 115.2) / 5)) / (1 + exp((V_m + 86) / 3.2))) / 3.737 : 1
db/dt = (1 / (1 + exp((V_m + 83) / 4)) - b) / (tau_b * ms) : 1
dfactor_bound/dt = k_unbind * ((Ca_in / Ca_half)**4 * (1 - factor_bound) - factor_bound) / ms : 1
locking = k_unlock * (factor_bound / factor_half * h_open - h_locked) : 1
tau_r = 20 + 1000 / (exp((V_m + 71.5) / 14.2) + exp(-(V_m + 89) / 11.6)) : 1
dh_open/dt = (((1 - h_locked) / (1 + exp((V_m + 75) / 5.5)) - h_open) / tau_r - locking) / ms : 1
dh_locked/dt = locking / ms : 1
"""
_RETICULAR = """
I_own = I_T : 1
tau_a = (3 + 1 / (exp((V_m + 27) / 10) + exp(-(V_m + 102) / 15))) / 3.003 : 1
tau_b = (85 + 1 / (exp((V_m + 48) / 4) + exp(-(V_m + 407) / 50))) / 3.003 : 1
da/dt = (1 / (1 + exp(-(V_m + 52) / 7.4)) - a) / (tau_a * ms) : 1
db/dt = (1 / (1 + exp((V_m + 80) / 5)) - b) / (tau_b * ms) : 1
"""
_CORTICAL = """
I_own = g_M * p * (E_K - V_m) : 1
growth = exp((V_m + 35) / 20) : 1
dp/dt = (1 / (1 + 1 / growth**2) - p) * (3.3 * growth + 1 / growth) / (tau_M * ms) : 1
"""

EQUATIONS = {
    "thal_relay_neuron": _SPIKING_CORE + _CALCIUM + _RELAY,
    "thal_reticular_neuron": _SPIKING_CORE + _CALCIUM + _RETICULAR,
    "thal_cortical_neuron": _SPIKING_CORE + _CORTICAL,
    "thal_adex_neuron": _ADEX + _SYNAPSES,
    "thal_hh_neuron": _HODGKIN_HUXLEY + _SYNAPSES,
    "trn_reduced_neuron": _REDUCED_TRN + _SYNAPSES,
}
_CROSSING = {"threshold": "V_m >= V_th", "refractory": "V_m >= V_th - 10"}
SPIKING = {
    "thal_relay_neuron": _CROSSING,
    "thal_reticular_neuron": _CROSSING,
    "thal_cortical_neuron": _CROSSING,
    "thal_adex_neuron": {
        "threshold": "V_m >= V_peak",
        # The hold ends after the midpoint of its last step.
        "reset": "V_m = V_reset; w += b; held_until = t + t_ref * ms + 0.75 * dt",
    },
    "thal_hh_neuron": {
        "threshold": "V_m > V_th and I_net < 0",
        "refractory": "V_m > V_th - 20",
    },
    "trn_reduced_neuron": {"threshold": "V_m > V_th", "refractory": "V_m > V_th - 20"},
}
