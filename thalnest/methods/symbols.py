"""The symbols of variables. Two names never get the same one."""

import re

from thalnest.methods.blocks import Box

GREEK = dict(
    zip(
        (
            *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa"),
            *("lambda", "mu", "nu", "xi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
            *("Gamma", "Delta", "Theta", "Lambda", "Phi", "Psi", "Omega"),
        ),
        "αβγδϵζηθκλμνξρστϕχψωΓΔΘΛΦΨΩ",
        strict=True,
    )
)


def symbol(name: str) -> Box:
    """As tau_syn_ex becomes τ with the subscript "syn,ex"."""
    if not re.fullmatch(r"[A-Za-z0-9$]+(_[A-Za-z0-9]+)+", name):
        return ["symbol", name, ""]
    base, *subscripts = name.split("_")
    return ["symbol", base, ",".join(subscripts)]


def derivative(variable: Box, order: int) -> Box:
    if not order:
        return variable
    d, t, exponent = ["upright", "d"], symbol("t"), ["number", str(order)]
    variable = ["row", ["mark", " "], variable]
    if order == 1:
        return ["fraction", ["row", d, variable], ["row", d, t]]
    return [
        "fraction",
        ["row", ["power", d, exponent], variable],
        ["row", d, ["power", t, exponent]],
    ]
