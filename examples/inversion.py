"""Full-waveform inversion with SciPy's L-BFGS.   mpiexec -n 2 python3 inversion.py marmvz.bin 737,240 12.5"""
import sys

import matplotlib.pyplot as plt
import numpy as np
import shifttg
from numpy.typing import NDArray
from petsc4py import PETSc
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize

shape, spacing = [int(size) for size in sys.argv[2].split(",")], float(sys.argv[3])
true = np.fromfile(sys.argv[1], "<f4").reshape(shape).astype(float)
start = model = 1 / gaussian_filter(1 / true, 300 / spacing)
width, depth = spacing * (np.array(shape) - 1)
sources, receivers = (np.c_[np.linspace(0.01, 0.99, count) * width, np.full(count, 25)] for count in (20, 180))
survey = dict(spacing=spacing, sources=sources, receivers=receivers, bc="pml", accuracy=0.02, groups=PETSc.COMM_WORLD.size)
weights = np.abs(sources[:, :1] - receivers[:, 0])  # the offsets, which make up for the waves' spreading
gain, blur = 1e-4 * start * np.linspace(0.2, 1.2, shape[1]), np.array([40, 10]) / spacing  # a step is smooth, and larger below

for frequency in 3, 4, 5, 6, 7:
    observed = shifttg.Helmholtz(true, frequencies=frequency, **survey).forward()
    problem = shifttg.Helmholtz(model, frequencies=frequency, **survey)

    def misfit(step: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        problem.update(velocity=model * np.exp(gain * gaussian_filter(step.reshape(shape), blur)))
        value, gradient = problem.misfit(observed, weights=weights)
        return value, gaussian_filter(gain * problem.velocity * gradient, blur).ravel()

    misfit(minimize(misfit, np.zeros(true.size), jac=True, method="L-BFGS-B", options={"maxfun": 20}).x)
    model = problem.velocity
    PETSc.Sys.Print(f"{frequency} Hz: the velocity is off by {np.std(model - true):.0f} m/s, not {np.std(start - true):.0f}")

if PETSc.COMM_WORLD.rank == 0:
    figure, panels = plt.subplots(3, sharex=True, figsize=(7, 6.5), layout="constrained")
    for panel, title, velocity in zip(panels, ("start", "inverted", "true"), (start, model, true)):
        image = panel.imshow(velocity.T, "turbo", extent=(0, width, depth, 0), vmin=true.min(), vmax=true.max())
        panel.set(title=title, ylabel="depth (m)")
    figure.colorbar(image, ax=panels, label="m/s", shrink=0.6)
    figure.savefig("inversion.png")
