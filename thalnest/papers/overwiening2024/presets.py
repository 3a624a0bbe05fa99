"""The relay (TC) and reticular (RE) cells of Overwiening et al. (2024), in each state."""

from thalnest.circuits.models.cells import AdEx

CITATION = "Overwiening, Tesler, Guarino & Destexhe (2024), PLoS Comput Biol 20:e1012262"

_COMMON = {"V_peak": -20, "t_ref": 5, "E_ex": 0, "E_in": -80, "tau_syn_ex": 5, "tau_syn_in": 5}
_TC = {**_COMMON, "C_m": 160, "V_th": -50, "Delta_T": 4.5, "V_reset": -50}
_RE = {**_COMMON, "C_m": 200, "V_th": -45, "Delta_T": 2.5, "V_reset": -55}
CELLS = {
    "tc_awake": AdEx(**_TC, g_L=10, E_L=-65, tau_w=200, a=0, b=10),
    "re_awake": AdEx(**_RE, g_L=10, E_L=-75, tau_w=200, a=8, b=10),
    "tc_sleep": AdEx(**_TC, g_L=9.5, E_L=-70, tau_w=270, a=24, b=200),
    "re_sleep": AdEx(**_RE, g_L=13, E_L=-85, tau_w=230, a=28, b=20),
}
# For spindles the paper changes only the resets, which leaves the network silent. The cells of
# the authors' code spindle, but mostly stop within seconds; we raise the TC cell's E_L by 1 mV.
_SPINDLING = {"g_L": 10, "V_th": -50, "Delta_T": 2.5, "tau_w": 270, "b": 20}
_TC_SPINDLING = CELLS["tc_sleep"].replace(**_SPINDLING, a=26, V_reset=-48)
_RE_SPINDLING = CELLS["re_sleep"].replace(**_SPINDLING, a=28, V_reset=-41, E_L=-70)
CELLS |= {
    "tc_spindle": _TC_SPINDLING.replace(E_L=-54),
    "re_spindle": _RE_SPINDLING,
    "tc_spindle-code": _TC_SPINDLING.replace(E_L=-55),
    "re_spindle-code": _RE_SPINDLING,
    "tc_spindle-text": CELLS["tc_sleep"].replace(V_reset=-48),
    "re_spindle-text": CELLS["re_sleep"].replace(V_reset=-42),
    # The authors' set for the mean field, whose TC cells fire unaided.
    "tc_pacemaker": CELLS["tc_awake"].replace(E_L=-50, a=14, b=20),
    "re_pacemaker": CELLS["re_awake"].replace(tau_w=100, a=30),
}
SOURCES = {"I_e": "our choice"}
_OF_THE_CODE = dict.fromkeys((*_SPINDLING, "a", "V_reset", "E_L"), "authors' code")
_OF_THE_MEAN_FIELD = "authors' set for the mean field"
SOURCES_BY_CELL = {
    **dict.fromkeys(("re_spindle", "tc_spindle-code", "re_spindle-code"), _OF_THE_CODE),
    "tc_spindle": _OF_THE_CODE | {"E_L": "our choice; authors' code: -55"},
    "tc_pacemaker": dict.fromkeys(("E_L", "a", "b"), _OF_THE_MEAN_FIELD),
    "re_pacemaker": dict.fromkeys(("tau_w", "a"), _OF_THE_MEAN_FIELD),
}
