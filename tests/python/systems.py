"""Helmholtz matrices for the scripts of the tests."""

import numpy as np
import scipy.sparse as sparse


def five_point(n=40, wavelengths=3, loss=1.0):
    """The unit square with a sponge along its sides. Returns the matrix and the nodes."""
    h, k = 1 / (n + 1), 2 * np.pi * wavelengths
    x, y = (axis.ravel() for axis in np.meshgrid(h * np.arange(1, n + 1), h * np.arange(1, n + 1)))
    sponge = np.maximum(0, np.maximum(abs(x - 0.5), abs(y - 0.5)) - 0.3) ** 2 / 0.2**2
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) / h**2
    return (sparse.kronsum(second, second) - sparse.diags(k**2 * (1 + 1j * loss * sponge))).tocsr(), np.column_stack((x, y))


def noise(*shape):
    generator = np.random.default_rng(1)
    return generator.normal(size=shape) + 1j * generator.normal(size=shape)


def gap(found, exact):
    assert found.shape == exact.shape, (found.shape, exact.shape)
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


def refused(kind, words, function, *arguments, **keywords):
    """Checks that the call raises just that exception, with one line that has those words."""
    try:
        function(*arguments, **keywords)
    except BaseException as error:
        assert type(error) is kind and words in str(error) and "\n" not in str(error), repr(error)
        assert error.__context__ is None or error.__suppress_context__, repr(error.__context__)
    else:
        raise AssertionError(f"no {kind.__name__} about {words}")
