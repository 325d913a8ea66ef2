"""Seeded surveys over uniform and flat-layered media, with exact answers from images and from wavenumber integration."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special


@dataclass
class Survey:
    """A box with a PML on every side but perhaps its top. Velocities and densities are samples in depth, joined linearly."""

    extent: np.ndarray
    frequency: float
    source: np.ndarray
    receivers: np.ndarray
    top: str = "pml"
    velocity: np.ndarray = field(default_factory=lambda: np.full(2, 1500.0))
    density: np.ndarray = field(default_factory=lambda: np.ones(2))
    quality: float = np.inf

    @property
    def offsets(self):
        return np.linalg.norm(self.receivers - self.source, axis=1)

    def options(self, directory):
        """Writes the survey's files, and returns the options of shifttg-solve."""
        dim = len(self.extent)
        np.savetxt(directory / "receivers.txt", self.receivers)
        options = ["-model", "constant", "-dim", dim]
        if np.ptp(self.velocity) > 0:
            options = ["-model", directory / "velocity.npy"]
            np.save(options[1], np.tile(self.velocity, (2,) * (dim - 1) + (1,)))
        if np.ptp(self.density) > 0:
            options += ["-density", directory / "density.npy"]
            np.save(options[-1], np.tile(self.density, (2,) * (dim - 1) + (1,)))
        if np.isfinite(self.quality):
            options += ["-quality", self.quality]
        return options + [
            *("-model_extent", ",".join(map(str, self.extent)), "-frequency", self.frequency, "-bc", "pml", "-bc_top", self.top),
            *("-source", ",".join(map(str, self.source)), "-receivers", directory / "receivers.txt"),
            *("-receivers_output", directory / "data.npy"),
        ]

    def wavenumber(self, velocity):
        return 2 * np.pi * self.frequency / velocity * (1 + 0.5j / self.quality)

    def layers(self, parts):
        """With each ramp in so many steps: their faces, on which the survey lies, and their wavenumbers and densities."""
        depths = np.linspace(0, self.extent[-1], len(self.velocity))
        ramps = np.flatnonzero((np.diff(self.velocity) != 0) | (np.diff(self.density) != 0))
        steps = [np.linspace(depths[i], depths[i + 1], parts + 1) for i in ramps]
        faces = np.unique(np.concatenate([depths[[0, -1]], self.source[-1:], self.receivers[:, -1], *steps]))
        middles = (faces[1:] + faces[:-1]) / 2
        return faces, self.wavenumber(np.interp(middles, depths, self.velocity)), np.interp(middles, depths, self.density)

    def plane_waves(self, along, parts):
        """The field at each receiver's depth for these horizontal wavenumbers, from the admittances around the source."""
        faces, k, rho = self.layers(parts)
        across = 1j * np.sqrt(along[None] ** 2 - k[:, None] ** 2)
        own, passage = 1j * across / rho[:, None], np.exp(1j * across * np.diff(faces)[:, None])
        at = np.searchsorted(faces, self.source[-1])

        def inwards(order, load):
            ratios = []
            for i in order:
                echo = -1 if load is None else (own[i] - load) / (own[i] + load)
                back = echo * passage[i] ** 2
                ratios.append(passage[i] * (1 + echo) / (1 + back))
                load = own[i] * (1 - back) / (1 + back)
            return load, np.cumprod(np.reshape(ratios[::-1], (-1, len(along))), axis=0)

        above, up = inwards(range(at), {"pml": own[0], "free": None, "rigid": 0}[self.top])
        below, down = inwards(range(len(k) - 1, at - 1, -1), own[-1])
        waves = np.concatenate([up[::-1], np.ones((1, len(along))), down])
        return -waves[np.searchsorted(faces, self.receivers[:, -1])] / (above + below)

    def exact(self):
        dim, depth, depths = len(self.extent), self.source[-1], self.receivers[:, -1]
        samples = np.linspace(0, self.extent[-1], len(self.velocity))
        k, rho = self.wavenumber(np.interp(depth, samples, self.velocity)), np.interp(depth, samples, self.density)
        ranges = np.linalg.norm(self.receivers[:, :-1] - self.source[:-1], axis=1)
        images = [(1, abs(depths - depth)), ({"pml": 0, "free": -1, "rigid": 1}[self.top], depths + depth)]

        def green(r):
            return 0.25j * special.hankel1(0, k * r) if dim == 2 else np.exp(1j * k * r) / (4 * np.pi * r)

        uniform = rho * sum(sign * green(np.hypot(ranges, height)) for sign, height in images if sign)
        if np.ptp(self.velocity) == 0 and np.ptp(self.density) == 0:
            return uniform
        # The path dips below the poles, and its end is tapered. What the images give is left out of the integral.
        largest, dip = 1.5 * self.wavenumber(self.velocity.min()).real, 2 / np.linalg.norm(self.extent)
        nodes, weights = special.roots_legendre(8)
        edges = np.concatenate([[0], dip * 2.0 ** np.arange(-4, 0), np.arange(dip, 20 * largest + 150 * dip, dip)])
        t = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
        weight = (np.diff(edges)[:, None] * weights / 2).ravel() * special.erfc(12 * t / t[-1] - 8) / 2
        along, slope = t - 1j * dip * np.tanh(t / dip), 1 - 1j * (1 - np.tanh(t / dip) ** 2)
        across = 1j * np.sqrt(along**2 - k**2)
        rest = (4 * self.plane_waves(along, 16) - self.plane_waves(along, 8)) / 3  # a ramp's steps err by their square
        for sign, height in images:
            rest -= sign * rho * 0.5j * np.exp(1j * across * height[:, None]) / across
        phase = ranges[:, None] * along
        kernel = np.cos(phase) / np.pi if dim == 2 else special.jv(0, phase) * along / (2 * np.pi)
        return uniform + (rest * kernel) @ (weight * slope)


def band_errors(survey, values, exact):
    """The relative error in each third of the receivers, by offset."""
    bands = np.array_split(np.argsort(survey.offsets), min(3, len(values)))
    return [np.linalg.norm((values - exact)[band]) / np.linalg.norm(exact[band]) for band in bands]


def seeded_survey(seed, dim, layered, wavelengths):
    """`wavelengths` is about the most that the box has along an axis."""
    random = np.random.default_rng([seed, dim, layered])
    extent = np.round(1000 * np.exp(random.uniform(0, 1.1, dim)))
    frequency = round(1500 * wavelengths * random.uniform(0.25, 1) / extent.max(), 3)
    wavelength, count = 1500 / frequency, 36
    source = extent * random.uniform(0.08, 0.92, dim)
    receivers = extent * random.uniform(0.02, 0.98, (count, dim))
    layout = random.choice(["surface", "well", "cloud", "near"])
    if layout == "surface":
        source[-1], receivers[:, -1] = min(wavelength, extent[-1]) * np.exp(random.uniform(-5, -1.2, 2))
        receivers[:, 0] = extent[0] * np.linspace(0.02, 0.98, count)
        receivers[:, 1:-1] = source[1:-1]
    elif layout == "well":
        receivers[:, :-1], receivers[:, -1] = receivers[0, :-1], extent[-1] * np.linspace(0.02, 0.98, count)
    elif layout == "near":
        directions = random.normal(size=(count, dim))
        steps = wavelength * np.geomspace(0.05, 3, count) / np.linalg.norm(directions, axis=1)
        receivers = np.clip(source + directions * steps[:, None], 0.02 * extent, 0.98 * extent)
    top = random.choice(["free", "pml", "rigid"], p=[0.55, 0.35, 0.1])
    survey = Survey(extent, frequency, source.round(2), receivers.round(2), str(top))
    if random.uniform() < 0.2:
        survey.quality = round(random.uniform(20, 200))
    if layered:
        samples, layers = random.choice([101, 401, 2001]), random.integers(2, 5)
        layer = np.searchsorted(np.sort(random.uniform(0.1, 0.9, layers - 1)), np.linspace(0, 1, samples))
        speeds = 1500 * np.exp(np.cumsum([0, *random.uniform(-0.15, 0.5, layers - 1)]))
        survey.velocity, survey.density = speeds.round()[layer], np.ones(samples)
        if random.uniform() < 0.4:
            survey.density = np.array([1, *random.uniform(1.5, 2.5, layers - 1)]).round(2)[layer]
    return survey
