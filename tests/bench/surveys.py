"""The rows of the benchmark's tables on -accuracy. Each function takes solve(*options), which gives a report."""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "solve"))
import layered  # noqa: E402

ACCURACY = 0.01
MODELS = {  # the file, its options, the frequency and the width
    "Marmousi": ("marmvz.bin", "-model_shape 737,240 -model_spacing 12.5", 20, 9200),
    "foothills": ("vp_true.npy", "-model_spacing 25", 8, 20000),
    "salt": ("SEGmodel2Dsalt.dat", "-model_layout zx -model_extent 13500,4200", 12, 13500),
}
PEERS = {"equal cells": [], "`-adapt`": ["-adapt"]}
POINTS = (6, 7, 8, 10, 12, 14, 17, 20, 24, 28, 32)


def at_equal_error(solve, directory, coarsen):
    """A plan, and the coarsest Q3 meshes that are as good. The near field, which only a plan has right, is left out."""
    with tempfile.TemporaryDirectory() as scratch:
        receivers, data = Path(scratch, "receivers.txt"), Path(scratch, "data.npy")
        for name, (file, options, frequency, width) in MODELS.items():
            if not (directory / file).exists():
                continue
            np.savetxt(receivers, np.linspace((0.3 * width + 500, 50), (0.98 * width, 50), 150))
            survey = ["-model", directory / file, *options.split(), "-frequency", frequency / 2**coarsen, "-bc", "pml",
                      "-bc_top", "free", "-source", f"{0.3 * width},50", "-receivers", receivers, "-receivers_output", data]
            solve(*survey, "-order", 5, "-points_per_wavelength", 24, "-accuracy", ACCURACY / 30, "-ksp_rtol", 1e-8, runs=1)
            thirds = np.array_split(np.load(data).ravel(), 3)

            def judged(*mesh, runs=None):
                run = solve(*survey, *mesh, runs=runs)
                pairs = zip(np.array_split(np.load(data).ravel(), 3), thirds)
                return {**run, "error": max(np.linalg.norm(values - best) / np.linalg.norm(best) for values, best in pairs)}

            found = {"planned": judged("-accuracy", ACCURACY, "-ksp_rtol", 1e-8)}
            for peer, flags in PEERS.items():
                for points in POINTS:
                    equal = [*flags, "-order", 3, "-points_per_wavelength", points]
                    if points == POINTS[-1] or judged(*equal, runs=1)["error"] <= found["planned"]["error"]:
                        break
                found[peer] = judged(*equal)
            for mesh, run in found.items():
                yield (f"{name}, {frequency} Hz", mesh, f"{run['unknowns']:,}", run["iterations"], 100 * float(run["error"]),
                       run["seconds"], run["seconds"] / found["planned"]["seconds"])


def error_over_accuracy(solve, count):
    """Over seeded surveys, for accuracies from 0.1 to 0.001."""
    with tempfile.TemporaryDirectory() as scratch:
        for dim, wavelengths in ((2, 24), (3, 6)):
            for medium in ("uniform", "layered"):
                shares, unwarned = [], [0.0]
                for seed, accuracy in enumerate(np.geomspace(0.1, 0.001, count if dim == 2 else max(count // 3, 1))):
                    survey = layered.seeded_survey(seed, dim, medium == "layered", wavelengths)
                    report = solve(*survey.options(Path(scratch)), "-accuracy", accuracy)
                    values = np.load(Path(scratch, "data.npy")).ravel()
                    shares.append(max(layered.band_errors(survey, values, survey.exact())) / accuracy)
                    unwarned += shares[-1:] if report["estimated_error"] <= accuracy else []
                met = round(100 * np.mean(np.array(shares) <= 1))
                yield f"{dim}D, {medium}", len(shares), met, float(np.median(shares)), float(max(unwarned))
