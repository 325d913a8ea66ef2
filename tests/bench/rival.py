"""The 3D media, and the rows of the benchmark's tables against the time domain. solve(*options) gives a report."""

import os
import subprocess

import numpy as np

STEP = 25
FREQUENCY = 10
SURVEYS = {  # the options of both methods, our accuracies with the target's first, and the grid of leapfrog.c
    "gradient": ("-bc pml -bc_top free -source 1210,1490,55", (0.01, 0.05, 0.02, 0.005), "72 162 162 602"),
    "tissue": ("-bc pml -source 1210,1490,705", (0.02, 0.05, 0.01, 0.005), "85 160 160 276"),
}
# The rival's nodes a wavelength, its sponge in wavelengths and its record in seconds, each tuned against the answer. The first
# setting is the cheapest that was found for the target's error.
SETTINGS = {
    "gradient": ((4.7, 1.5, 2.5), (4, 1.2, 2.3), (5.2, 1.5, 2.6), (6, 2, 2.8)),
    "tissue": ((4.8, 2, 2.8), (4, 1.5, 2.6), (5.4, 2, 2.9), (6.5, 2.5, 3.1)),
}


def velocity(name):
    """On 3.6 x 3.6 x 1.5 km: a rise with depth and three lenses, or 5% of ripples."""
    x, y, z = np.ogrid[0:3601:STEP, 0:3601:STEP, 0:1501:STEP]
    if name == "tissue":
        return 1525 + 75 * np.sin(x * np.pi / 900) * np.sin(y * np.pi / 600) * np.cos(z * np.pi / 750)
    model = np.broadcast_to(1500 + z * 5 / 3, (x.size, y.size, z.size))
    for change, centre in ((-500, (2200, 1800, 700)), (600, (1300, 2500, 500)), (400, (2600, 900, 400))):
        model = model + change * np.exp(-sum((along - middle) ** 2 for along, middle in zip((x, y, z), centre)) / 80000)
    return model


def model_options(name, scratch):
    np.save(scratch / f"{name}.npy", velocity(name).astype("f4"))
    return ["-model", scratch / f"{name}.npy", "-model_spacing", STEP, *SURVEYS[name][0].split()]


class Race:
    """`cases` is the directory of answers.npz and leapfrog.c. Without it, a much finer solve of ours gives the answers."""

    def __init__(self, solve, scratch, cases, coarsen):
        self.solve, self.scratch, self.cases, self.coarsen = solve, scratch, cases, coarsen
        self.frequency, self.data = FREQUENCY / 2**coarsen, scratch / "data.npy"
        self.options, self.answers, self.found = {}, {}, {}
        for name in SURVEYS:
            known = np.load(cases / "answers.npz") if not coarsen and (cases / "answers.npz").exists() else None
            scattered = np.random.default_rng(1).uniform((80, 80, 30), (3520, 3520, 1470), (400, 3))
            np.savetxt(scratch / f"{name}.txt", known[f"{name}_receivers"] if known else scattered)
            self.options[name] = [*model_options(name, scratch), "-frequency", self.frequency,
                                  "-receivers", scratch / f"{name}.txt", "-receivers_output", self.data]
            if not known:
                solve(*self.options[name], "-accuracy", 0.002, runs=1)
            self.answers[name] = (known[name] if known else np.load(self.data)).ravel()

    def curves(self):
        """The medium, the method, its setting, the error in percent and the report of each run."""
        for name, (_, accuracies, _) in SURVEYS.items():
            runs = [("shifttg", f"`-accuracy {accuracy}`", ["-accuracy", accuracy], "shifttg-solve") for accuracy in accuracies]
            for points, sponge, record in SETTINGS[name]:
                # Longer waves have a longer pulse, which takes three of their periods.
                words = ["-grid_points", points, "-sponge", sponge,
                         "-duration", record + 6 * (1 / self.frequency - 1 / FREQUENCY)]
                runs.append(("leapfrog", f"{points} points, {record} s", words, "bench_leapfrog"))
            rows = []
            for method, setting, words, program in runs:
                run = self.solve(*self.options[name], *words, program=program)
                self.found.setdefault((name, method), run)
                error = np.linalg.norm(np.load(self.data).ravel() - self.answers[name]) / np.linalg.norm(self.answers[name])
                rows.append((name, method, setting, 100 * error, run))
            yield from sorted(rows, key=lambda cells: (cells[1] != "shifttg", -cells[3]))

    def ratios(self):
        """The label and the report of each case, its seconds a source, and those over each peer's."""
        stand_in = {name: self.leapfrog_c(name) for name in SURVEYS}

        def cells(label, name, run, count=1):
            each = seconds(run) / count
            return (label, run, each, each / seconds(self.found[name, "leapfrog"]),
                    each / stand_in[name] if stand_in[name] else "-")

        for name, (_, accuracies, _) in SURVEYS.items():
            yield cells(f"{name} at {accuracies[0]}", name, self.found[name, "shifttg"])
        shots = np.c_[np.random.default_rng(2).uniform(600, 3000, (32, 2)), np.full(32, 55)]
        np.savetxt(self.scratch / "shots.txt", shots)
        options = [*self.options["gradient"], "-accuracy", SURVEYS["gradient"][1][0]]
        source = options.index("-source")
        survey = [*options[:source], "-sources", self.scratch / "shots.txt", *options[source + 2:]]
        yield cells("gradient, each of 32 sources", "gradient", self.solve(*survey), len(shots))
        yield cells("gradient with Q = 30", "gradient", self.solve(*options, "-quality", 30))
        options[options.index("-frequency") + 1] = ",".join(str(self.frequency * step / 10) for step in range(2, 11))
        yield cells("gradient at 2, 3, … and 10 Hz", "gradient", self.solve(*options))

    def leapfrog_c(self, name):
        """The seconds of the stand-in for Devito's run, if it is at hand."""
        source, program = self.cases / "leapfrog.c", self.scratch / "leapfrog"
        if self.coarsen or not source.exists():
            return None
        subprocess.run([os.environ.get("CC", "cc"), "-O3", "-march=native", "-ffast-math", source, "-o", program], check=True)
        return min(float(subprocess.check_output([program, *SURVEYS[name][2].split()]).split()[0]) for _ in range(3))


def seconds(run):
    """Ours has the plan, the model's file and the receivers in it."""
    return run.get("total_seconds", run["seconds"])


def thrust(path):
    """The Overthrust section on 20 x 20 x 4.65 km, shifted and stretched from one y to the next."""
    section = np.fromfile(path, "<f4").reshape(800, 186)
    x, y, z = np.ogrid[0:801:4, 0:801:4, 0:187:2]
    along, down = np.broadcast_arrays(x + 90 * np.sin(y / 170), z + 0.12 * z * np.sin(x / 260 + y / 110))
    along, down = along.clip(0, 798.999), down.clip(0, 184.999)
    i, k = along.astype(int), down.astype(int)
    return sum((1 - abs(along - i - a)) * (1 - abs(down - k - b)) * section[i + a, k + b] for a in (0, 1) for b in (0, 1))


def large_cases(scratch, models, coarsen):
    """A name, the ranks and the options of each."""
    gradient = [*model_options("gradient", scratch), "-accuracy", 0.01]
    for frequency, ranks in ((10, 1), (22.5, 1), (10, 16)):
        yield f"gradient, {frequency} Hz, 0.01", ranks, [*gradient, "-frequency", frequency / 2**coarsen]
    if (models / "overthrust_true.vp").exists():
        np.save(scratch / "thrust.npy", thrust(models / "overthrust_true.vp").astype("f4"))
        options = "-model_spacing 100,100,50 -bc pml -bc_top free -source 5200,6100,60 -accuracy 0.05".split()
        options += ["-model", scratch / "thrust.npy"]
        for frequency in (3.5, 7, 10):
            yield f"thrust, {frequency} Hz, 0.05", 2, [*options, "-frequency", frequency / 2**coarsen]
