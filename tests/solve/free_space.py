"""The fields of points in a uniform medium, with the time factor exp(-i omega t)."""

import numpy as np
from scipy.special import hankel1


def green(k, offsets):
    r = np.linalg.norm(offsets, axis=-1)
    return 0.25j * hankel1(0, k * r) if np.shape(offsets)[-1] == 2 else np.exp(1j * k * r) / (4 * np.pi * r)


def derivative(field, points, direction, step=1e-2):
    """Of field(points) along a direction of any length."""
    shift = step * np.array(direction) / np.linalg.norm(direction)
    return (field(points + shift) - field(points - shift)) / (2 * step)


def level(pressure, reference=20e-6):
    return 20 * np.log10(np.abs(pressure) / np.sqrt(2) / reference)
