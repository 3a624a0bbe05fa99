"""Breaks every circuit of a process and of its workers, as the variable SABOTAGE says."""

import os
import sys
from dataclasses import replace

_OUT_OF_REACH = {"V_th": 1000, "V_peak": 2000}
_WITHOUT_SODIUM = {"g_Na": 0, "V_th": 1000}
SILENT = {
    "thal_adex_neuron": _OUT_OF_REACH,
    "thal_adex_beta_neuron": _OUT_OF_REACH,
    "thal_hh_neuron": _WITHOUT_SODIUM,
    "thal_relay_neuron": _WITHOUT_SODIUM,
    "thal_reticular_neuron": _WITHOUT_SODIUM,
    "thal_cortical_neuron": _WITHOUT_SODIUM,
    "trn_full_neuron": {"g_Na": 1e-6, "g_T": 0},
    "trn_reduced_neuron": {"g_Na": 1e-6, "g_T": 0},
    "thal_mass_neuron": {"F_burst": 0, "F_tonic": 0},
}


def override_cells(changes):
    from thalnest.circuits.models.base import Model
    from thalnest.core.parameters import Parameters

    def sabotaged(self, /, **values):
        Parameters.__init__(self, **values | changes.get(self.model, {}))

    Model.__init__ = sabotaged


def silence():
    from thalnest.theory import transfer

    override_cells(SILENT)
    firing = transfer.firing
    for module in ("transfer", "mean_field_equations", "lagged_equations"):
        vars(sys.modules[f"thalnest.theory.{module}"])["firing"] = lambda *args: 0 * firing(*args)


def disinhibit():
    import numpy as np

    from thalnest.circuits import Circuit

    override_cells({"thal_mass_neuron": {"c2": 0}})
    check = Circuit.__post_init__

    def weakened(projection):
        weight = np.asarray(projection.weight, dtype=float)
        inhibits = weight.min(initial=0) < 0 or "gaba" in str(projection.receptor)
        return replace(projection, weight=(1e-12 * weight).tolist()) if inhibits else projection

    def sabotaged(self):
        object.__setattr__(self, "projections", list(map(weakened, self.projections)))
        check(self)

    Circuit.__post_init__ = sabotaged


{"silent": silence, "disinhibited": disinhibit}[os.environ["SABOTAGE"]]()
