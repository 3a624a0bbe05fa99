"""A measure that needs no simulation."""

import thalnest


class Parameters(thalnest.Parameters):
    x: float | None = 1


def curves(p, recording):
    return {}


def measure(p, recording):
    return {"y": -1 if p.x is None else p.x}
