"""Random NESTML programs, and a plain evaluator to hold the translator against.

Neither `generator` nor `evaluator` imports anything of thalnest. For a long run, from tests/:

    python -m programs 100000 [FIRST_SEED]
"""
