"""The rows of the benchmark's tables of errors against known answers. solve(*options) gives a report."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.special import eval_legendre, spherical_jn, spherical_yn

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "solve"))
from free_space import green  # noqa: E402

SPHERE = """SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1}; Sphere(2) = {0, 0, 0, 1.6}; Sphere(3) = {0, 0, 0, 2.6};
BooleanDifference(4) = {Volume{3}; Delete;}{Volume{2};}; BooleanDifference(5) = {Volume{2}; Delete;}{Volume{1}; Delete;};
Coherence;
air() = Volume In BoundingBox{-1.7, -1.7, -1.7, 1.7, 1.7, 1.7}; shell() = Volume{:}; shell() -= air();
Physical Volume("air") = air(); Physical Volume("shell") = shell();
MeshSize{:} = 0.9; MeshSize{Point In BoundingBox{-1.1, -1.1, -1.1, 1.1, 1.1, 1.1}} = 0.4; Mesh.MeshSizeMax = 0.9;
"""
TISSUES = {  # the speed, the density and dB/cm
    "water": (1500, 1000, 0), "skin": (1610, 1090, 0.2), "brain": (1560, 1040, 0.3),
    "cortical": (2800, 1850, 4), "trabecular": (2300, 1700, 8),
}
SKULLS = {  # the depths of the faces in mm, and the tissues
    1: ([], "water"),
    3: ([30, 36.5], "water cortical water"),
    4: ([26, 30, 31.5, 35.5, 36.5], "water skin cortical trabecular cortical brain"),
}


def percent(values, exact, bands=1):
    """The relative error in the worst band."""
    pairs = zip(np.array_split(values, bands), np.array_split(exact, bands))
    return float(100 * max(np.linalg.norm(got - wanted) / np.linalg.norm(wanted) for got, wanted in pairs))


class Answers:
    def __init__(self, solve, scratch, data, coarsen):
        self.solve, self.scratch, self.data, self.scale = solve, scratch, data, 2.0**-coarsen

    def record(self, options, receivers, *words, **points):
        """The report and the receivers' values of a solve to 1e-8. Each keyword is an option that takes a file of points."""
        for name, rows in {"receivers": receivers, **points}.items():
            np.savetxt(self.scratch / f"{name}.txt", rows)
            words += (f"-{name}", self.scratch / f"{name}.txt")
        run = self.solve(*options.split(), *words, "-ksp_rtol", 1e-8, "-receivers_output", self.scratch / "data.npy")
        return run, np.load(self.scratch / "data.npy").ravel()

    def slope(self, label, extent, frequency, slopes):
        places = np.linspace(0, extent[:-1], 41)
        corners = np.stack(np.meshgrid(*[(0, length) for length in extent[:-1]]), -1).reshape(-1, len(slopes))
        source, receivers = np.r_[places[10] + 10, (places[10] + 10) @ slopes + 25], np.c_[places, places @ slopes + 15]
        options = f"-model constant -velocity 2000 -model_extent {','.join(map(str, extent))} -accuracy 0.01"
        run, values = self.record(options, receivers, "-frequency", frequency * self.scale, sources=[source],
                                  topography=np.c_[corners, corners @ slopes])
        k, normal = np.pi * frequency * self.scale / 1000, np.r_[-np.array(slopes), 1] / np.hypot(1, np.linalg.norm(slopes))
        exact = green(k, receivers - source) - green(k, receivers - (source - 50 * normal[-1] * normal))
        return label, f"{len(extent)}D", "0.01", percent(values, exact, 4), run["iterations"]

    def ellipse(self, dim, frequency, accuracy, epsilon, tilt):
        source, receivers = np.array([250, 200, 180][:dim]), np.random.default_rng(0).uniform(0, 500, (30, dim))
        options = f"-model constant -velocity 2000 -bc pml -model_extent {','.join(['500'] * dim)} -accuracy {accuracy}"
        run, values = self.record(options, receivers, "-frequency", frequency * self.scale, "-epsilon", epsilon, "-tilt", tilt,
                                  sources=[source])
        axis = np.r_[np.sin(np.radians(tilt)), [0] * (dim - 2), np.cos(np.radians(tilt))]
        along = np.outer((receivers - source) @ axis, axis)
        offsets = along + (receivers - source - along) / np.sqrt(1 + 2 * epsilon)
        exact = green(np.pi * frequency * self.scale / 1000, offsets) / (1 + 2 * epsilon) ** ((dim - 1) / 2)
        return f"`-epsilon {epsilon} -tilt {tilt}`", f"{dim}D", str(accuracy), percent(values, exact), run["iterations"]

    def steps(self):
        """The Foothills' ground as its samples give it, against an accuracy of 0.003."""
        if not (model := self.data / "velocity" / "vp_true.npy").exists():
            return
        ground = np.c_[25.0 * np.arange(801), 25.0 * np.argmax(np.load(model) > 3000, axis=1)]
        found = {accuracy: self.record(f"-model_spacing 25 -accuracy {accuracy}", ground[4:-4:2] + (0, 25), "-model", model,
                                       "-frequency", 8 * self.scale, sources=[ground[351] + (0, 25)], topography=ground)
                 for accuracy in (0.003, 0.03, 0.01)}
        for accuracy in (0.03, 0.01):
            run, values = found[accuracy]
            yield "the steps of the Foothills", "2D", str(accuracy), percent(values, found[0.003][1], 8), run["iterations"]

    def sphere(self, k):
        """A rigid sphere against its series. The error is the larger of the near and the far field's."""
        (self.scratch / "sphere.geo").write_text(SPHERE)
        subprocess.run(["gmsh", "sphere.geo", "-3", "-order", "2"], cwd=self.scratch, check=True, capture_output=True)
        angles, orders = np.linspace(0, np.pi, 40), np.arange(30)[:, None]
        directions = np.c_[np.cos(angles), np.sin(angles), 0 * angles]
        options = f"-model constant -kmax {k} -bc rigid -pml_region shell -incident_wave 1,0,0 -accuracy 0.005"
        run, near = self.record(options, 1.3 * directions, "-mesh", self.scratch / "sphere.msh",
                                "-far_field", self.scratch / "far.csv", far_field_directions=directions)
        far = np.genfromtxt(self.scratch / "far.csv", delimiter=",", names=True)
        regular, singular = spherical_jn(orders, k, True), spherical_yn(orders, k, True)
        terms = -(2 * orders + 1) * regular / (regular + 1j * singular) * eval_legendre(orders, np.cos(angles))
        outgoing = 1j**orders * (spherical_jn(orders, 1.3 * k) + 1j * spherical_yn(orders, 1.3 * k))
        error = max(percent(near, (terms * outgoing).sum(0)), percent(far["real"] + 1j * far["imag"], terms.sum(0) / (1j * k)))
        return f"a sphere at ka = {k}", "3D", "0.005", error, run["iterations"]

    def shapes(self):
        """The case, its dimension and accuracy, the error in percent and the iterations."""
        yield self.slope("a slope of 15%", (2000, 800), 10, [0.15])
        yield self.slope("a slope of 15%", (600, 600, 400), 5, [0.12, 0.09])
        yield self.slope("a slope of 45°", (1000, 1600), 10, [1])
        yield from self.steps()
        yield self.ellipse(2, 15, 0.005, 0.25, 30)
        yield self.ellipse(3, 6, 0.01, 0.25, 30)
        yield self.ellipse(2, 15, 0.005, 1.5, 35)
        yield self.ellipse(3, 6, 0.01, 1.5, 35)
        if shutil.which("gmsh") and self.scale == 1:
            yield from map(self.sphere, (3, 5))

    def skulls(self):
        """The flat benchmarks of Aubry and others (2022): the focus, the iterations, and the distance from Stride's field."""
        published = self.data / "ultrasound" / "PH1-BM4-SC1_STRIDE.mat"
        depths, across = np.meshgrid(np.arange(37.5, 120.1, 0.5), np.arange(0, 70.1, 0.5), indexing="ij")
        axis = np.arange(45, 70, 0.1)
        plane = np.c_[across.ravel(), np.full(across.size, 35), depths.ravel()]
        receivers = np.r_[np.c_[np.full((axis.size, 2), 35), axis], plane]
        for number, (faces, tissues) in SKULLS.items():
            profile = np.array([TISSUES[name] for name in tissues.split()])[np.searchsorted(faces, np.linspace(0, 120, 12001))]
            words = ["-frequency", 500e3 * self.scale]
            for option, values in zip(("model", "density", "attenuation"), profile.T):
                np.save(self.scratch / option, np.tile(values, (2, 2, 1)).astype("f4"))
                words += [f"-{option}", self.scratch / f"{option}.npy"]
            run, values = self.record("-model_spacing 70,70,0.01 -length_unit mm -bc pml -source 35,35,0 -source_direction 0,0,1 "
                                      "-bowl 64,64 -source_amplitude 60e3 -accuracy 0.02", receivers, *words)
            focus, brain = np.split(abs(values), [axis.size])
            distance = "-"
            if number == 4 and published.exists() and importlib.util.find_spec("h5py"):
                import h5py

                with h5py.File(published) as file:
                    distance = percent(brain, file["p_amp"][:, 75:].T.ravel())
            yield number, f"{focus.max() / 1e3:.1f} kPa at {axis[focus.argmax()]:.1f} mm", run["iterations"], distance
