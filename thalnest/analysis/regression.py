"""Elastic-net regression of a score on parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thalnest.analysis.arguments import named_vectors, vector, whole
from thalnest.core.errors import DataError

_FOLDS = 5


@dataclass(frozen=True)
class Regression:
    """A fitted elastic net.

    Attributes
    ----------
    coefficients
        The coefficient of each term, divided by the largest magnitude among them. Products of
        predictors are named "a b" and "a^2".
    r_squared
        The fraction of the scores' variance that the fit explains.
    rmse
        The root mean square of its errors, in the unit of the scores.
    """

    coefficients: dict[str, float]
    r_squared: float
    rmse: float


def elastic_net(
    predictors: Mapping[str, ArrayLike], scores: ArrayLike, order: int = 1
) -> Regression:
    """Fit a score as a polynomial in some predictors, with a penalty on its coefficients.

    Five-fold cross-validation chooses the strength of the penalty and its L1 ratio.

    Parameters
    ----------
    predictors
        The values of each predictor, by its name, with the shape (points,). Each is scaled to
        run from 0 to 1.
    scores
        With the shape (points,), in any unit.
    order
        The highest degree of a term.

    Returns
    -------
    Regression
        The coefficients, and how well they fit.
    """
    from sklearn.linear_model import ElasticNetCV
    from sklearn.model_selection import KFold
    from sklearn.preprocessing import PolynomialFeatures, minmax_scale

    y = vector(scores, "the scores")
    columns = list(named_vectors(predictors, "predictor").values())
    if {len(column) for column in columns} != {len(y)} or len(y) < _FOLDS:
        raise DataError(f"give {_FOLDS} or more scores, and a value of each predictor for each")
    if not np.ptp(y):
        raise DataError("the scores are all the same, so there is nothing to explain")
    expansion = PolynomialFeatures(whole(order, "order"), include_bias=False)
    terms = expansion.fit_transform(minmax_scale(np.column_stack(columns)))
    folds = KFold(_FOLDS, shuffle=True, random_state=0)
    fit = ElasticNetCV(l1_ratio=[0.1, 0.5, 0.9, 1.0], cv=folds, max_iter=100_000).fit(terms, y)
    normalised = fit.coef_ / (np.abs(fit.coef_).max() or 1.0)
    names = expansion.get_feature_names_out(list(predictors))
    return Regression(
        coefficients=dict(zip(map(str, names), (normalised + 0.0).tolist(), strict=True)),
        r_squared=float(fit.score(terms, y)),
        rmse=float(np.sqrt(np.mean((fit.predict(terms) - y) ** 2))),
    )
