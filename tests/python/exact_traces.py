"""Exact seismograms for the tests: in closed form in a uniform medium, and by wavenumber integration over flat layers.

Nothing here comes from the package. A wavelet is a function of time that is as good as 0 before t = 0.
"""

import numpy as np
from scipy import special


def ricker(frequency):
    def wavelet(times):
        square = (np.pi * (frequency * times - 1.5)) ** 2
        return (1 - 2 * square) * np.exp(-square)

    return wavelet


def uniform(wavelet, times, velocity, source, receivers, free_top=False):
    """[receiver][time] at a density of 1: w(t - r/c)/4πr in 3D, and the integral of w(t - r cosh(s)/c)/2π over s > 0 in 2D."""
    source, receivers = np.asarray(source, float), np.asarray(receivers, float)
    if free_top:
        image = np.append(source[:-1], -source[-1])
        return uniform(wavelet, times, velocity, source, receivers) - uniform(wavelet, times, velocity, image, receivers)
    distances = np.linalg.norm(receivers - source, axis=1)
    if len(source) == 3:
        return wavelet(times - distances[:, None] / velocity) / (4 * np.pi * distances[:, None])
    nodes, weights = special.roots_legendre(400)
    traces = []
    for delay in distances / velocity:
        ends = np.arccosh(np.maximum(times / delay, 1))
        traces.append(wavelet(times[:, None] - delay * np.cosh(ends[:, None] * (nodes + 1) / 2)) @ weights * ends / (4 * np.pi))
    return np.array(traces)


def layered(wavelet, highest, times, spacing, velocity, density, source, receivers, quality=np.inf, reference=1.0, refine=1):
    """[receiver][time] under a free surface, for a wavelet with nothing above `highest` Hz.

    Velocity and density are samples in depth, joined linearly, and the last go on downwards. The source and the receivers lie
    in the top layer. The direct wave and its ghost are Hankel's functions or exponentials; the rest is integrated over the
    horizontal wavenumber. `refine` makes each step finer, to show that they are fine enough.
    """
    source, receivers = np.asarray(source, float), np.asarray(receivers, float)
    dim, depth, depths = len(source), source[-1], receivers[:, -1]
    ranges = np.linalg.norm(receivers[:, :-1] - source[:-1], axis=1)
    ramps = np.flatnonzero((np.diff(velocity) != 0) | (np.diff(density) != 0))
    faces = np.unique([spacing * (ramp + np.linspace(0, 1, 24 * refine + 1)) for ramp in ramps])
    middles = np.concatenate([[0], (faces[1:] + faces[:-1]) / 2, [np.inf]])
    speeds, rho = (np.interp(middles, spacing * np.arange(len(values)), values) for values in (velocity, density))
    assert max(depth, depths.max()) < faces[0]

    # The frequencies lie between those of a discrete transform, and what wraps around is damped to 1e-4 or less.
    period = 2.3 * refine * times[-1]
    damping = 9.2 * np.sqrt(refine) / period
    omegas = 2 * np.pi * np.arange(0.5, highest * period) / period + 1j * damping
    fine = np.arange(0, times[-1], 0.2 / highest)
    spectrum = np.exp(1j * omegas[:, None] * fine) @ wavelet(fine) * fine[1]

    # The damping keeps the poles off the real axis. Equal steps add sources side by side, too far away to be heard in time.
    step = 2 * np.pi / (ranges.max() + speeds.max() * 1.5 * times[-1]) / refine / (1 if dim == 2 else 8)
    evanescent = 10 * refine / (2 * faces[0] - depth - depths.max())
    every = np.arange(step / 2, 1.2 * omegas[-1].real / speeds.min() + evanescent, step)
    phases = ranges[:, None] * every
    kernel = step * (np.cos(phases) / np.pi if dim == 2 else special.j0(phases) * every / (2 * np.pi))
    gamma = np.arctan(1 / quality) / np.pi
    levels, level_of = np.unique(depths, return_inverse=True)
    fields = []
    for omega in omegas:
        # Kjartansson's modulus goes as (-iω)^2γ.
        k = omega / speeds * (-1j * omega / (2 * np.pi * reference)) ** -gamma / np.cos(np.pi * gamma / 2)
        along = every[every < 1.2 * k.real.max() + evanescent]
        down = 1j * np.sqrt(along**2 - k[:, None] ** 2)
        admittance, echo = down / rho[:, None], 0
        for face in range(len(faces) - 1, -1, -1):
            own = (admittance[face] - admittance[face + 1]) / (admittance[face] + admittance[face + 1])
            echo = (own + echo) / (1 + own * echo)
            if face:
                echo = echo * np.exp(2j * down[face] * (faces[face] - faces[face - 1]))
        top, floor = down[0], faces[0]
        leaving, arriving = (np.exp(1j * top * (floor - z)) - np.exp(1j * top * (floor + z)) for z in (depth, levels[:, None]))
        waves = 0.5j / top * leaving * arriving * echo / (1 + echo * np.exp(2j * top * floor))
        field = np.sum(waves[level_of] * kernel[:, : len(along)], axis=1)
        for sign, distance in ((1, np.hypot(ranges, depths - depth)), (-1, np.hypot(ranges, depths + depth))):
            phase = k[0] * distance
            field += sign * (0.25j * special.hankel1(0, phase) if dim == 2 else np.exp(1j * phase) / (4 * np.pi * distance))
        fields.append(rho[0] * field)
    return 2 / period * ((np.transpose(fields) * spectrum) @ np.exp(-1j * omegas[:, None] * times)).real


def errors(traces, exact):
    """Of each trace, relative, in the 2-norm."""
    return np.linalg.norm(traces - exact, axis=-1) / np.linalg.norm(exact, axis=-1)
