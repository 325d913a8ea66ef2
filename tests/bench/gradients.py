"""Prints, as JSON, what a gradient costs beside a forward solve. It takes a Marmousi file, the runs and a coarsening."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import shifttg
from scipy.ndimage import gaussian_filter

ALL = ["velocity", "density", "quality"]


def measure(velocity, spacing, shots, parameters, runs, **options):
    lengths = spacing * (np.array(velocity.shape) - 1)
    first, last = ((share * lengths[0], *lengths[1:-1] / 2, 25 + share) for share in (0.05, 0.95))
    options.update(spacing=spacing, sources=np.linspace(first, last, shots), receivers=np.linspace(first, last, 180))
    if len(parameters) > 1:
        options.update(density=310 * velocity**0.25, quality=np.full(velocity.shape, 80))
    problem = shifttg.Helmholtz(velocity, bc="pml", progress=False, **options)
    observed, forward, gradient = problem.forward(), [], []
    for run in range(runs):
        for seconds, work in (forward, problem.forward), (gradient, lambda: problem.misfit(observed, parameters)):
            start = time.perf_counter()
            problem.update(velocity=velocity * (1 + 1e-3 * (1 + len(forward) + len(gradient))))
            work()
            seconds.append(time.perf_counter() - start)
    return f"{problem.report['unknowns'][0]:,}", min(forward), min(gradient), min(gradient) / min(forward)


def main(path, runs, coarsen):
    rough = 1500 + 200.0 * (np.add.outer(np.arange(737) // 4, np.arange(240)) // 20)
    if path.exists():
        rough = np.fromfile(path, "<f4").reshape(737, 240).astype(float)
    rough = rough[::coarsen, ::coarsen]
    models = {
        "2D, smoothed": (1 / gaussian_filter(1 / rough, 24 / coarsen), 12.5, dict(frequencies=7)),
        "2D": (rough, 12.5, dict(frequencies=7)),
        "3D": (np.repeat(rough[::8, None, ::4], 64 // coarsen, 1), 25, dict(frequencies=7, accuracy=0.02)),
    }
    rows = [(name, shots, "all three" if len(parameters) > 1 else "velocity",
             *measure(model, spacing, shots, parameters, runs, **options))
            for name, (model, spacing, options) in models.items()
            for parameters in (ALL[:1], ALL)[:1 if "smooth" in name else 2] for shots in (1, 20 if model.ndim == 2 else 4)]
    print(json.dumps(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), 2 ** int(sys.argv[3]))
