"""A survey's derivatives at one model, as SciPy's operators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ._arrays import Array, real_array
from ._survey import PROPERTIES, Model, Survey


class Linearisation:
    """Vectors hold the samples of each parameter in turn. `order` is "F" where the user's arrays have depth first."""

    def __init__(self, survey: Survey, model: Model, parameters: Sequence[str], data_shape: tuple[int, ...], order: Any) -> None:
        self._survey, self._model, self._parameters, self._order = survey, model, parameters, order
        self._data_shape = data_shape
        self._ends = np.cumsum([model[name].size for name in parameters])

    def _split(self, vector: Array) -> list[Array | None]:
        parts = dict(zip(self._parameters, np.split(np.asarray(vector, complex).ravel(), self._ends[:-1])))
        return [
            np.ascontiguousarray(self._survey.factors[name] * parts[name].reshape(self._model[name].shape, order=self._order))
            if name in parts else None for name in PROPERTIES
        ]

    def _by_model(self, dtype: type, method: str, *arguments: Any) -> tuple[Any, dict[str, Array]]:
        """What a method returns, and the arrays that it fills."""
        sums: dict[str, Array] = {name: np.empty(self._model[name].shape, dtype) for name in self._parameters}
        result = self._survey.run(self._model, method, arguments, [sums.get(name) for name in PROPERTIES])
        return result, {name: self._survey.factors[name] * array for name, array in sums.items()}

    def _joined(self, method: str, *arguments: Any) -> Array:
        return np.concatenate([array.ravel(self._order) for array in self._by_model(complex, method, *arguments)[1].values()])

    def gradient(self, observed: Array, weights: Array | None) -> tuple[float, dict[str, Array]]:
        return self._by_model(float, "gradient", weights, observed)

    def jacobian(self) -> LinearOperator:
        def product(change: Array) -> Array:
            data = np.empty(self._data_shape, complex)
            self._survey.run(self._model, "jacobian", [self._split(change)], data)
            return data.ravel()

        def adjoint(data: Array) -> Array:
            return self._joined("adjoint", np.ascontiguousarray(data, complex))

        return LinearOperator((int(np.prod(self._data_shape)), self._ends[-1]), product, adjoint, dtype=complex)

    def real_jacobian(self) -> LinearOperator:
        J = self.jacobian()

        def product(change: Array) -> Array:
            return np.asarray(J.matvec(real_array(change, "a real Jacobian's vector").ravel())).view(float)

        def transpose(data: Array) -> Array:
            pairs = np.ascontiguousarray(real_array(data, "a real Jacobian's vector").ravel())
            return np.array(J.rmatvec(pairs.view(complex)).real)

        return LinearOperator((2 * J.shape[0], J.shape[1]), product, transpose, dtype=float)

    def gauss_newton(self, weights: Array | None) -> LinearOperator:
        def product(change: Array) -> Array:
            if np.iscomplexobj(change):
                return np.asarray(product(change.real) + 1j * product(change.imag))
            return self._joined("gauss_newton", weights, self._split(change)).real.copy()

        return LinearOperator((self._ends[-1],) * 2, product, product, dtype=float)
