"""Seismograms against exact ones, what they warn of and refuse, and their SEG-Y as segyio reads it."""

import json
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import special

sys.path.insert(0, str(Path(__file__).parent))
import exact_traces as exact  # noqa: E402

PRELUDE = """
import json, os, pickle, sys, warnings
import numpy as np
import shifttg

def outcome(action, *arguments, **options):
    '''The warnings and the error of a call, as one text.'''
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            action(*arguments, **options)
            error = []
        except Exception as raised:
            error = [f"{type(raised).__name__}: {raised}"]
    assert all(each.filename == __file__ for each in caught)
    return "\\n".join([f"{each.category.__name__}: {each.message}" for each in caught] + error)

def tiny(**changes):
    given = dict(velocity=np.full((3, 3), 1500.0), spacing=100, wavelet=shifttg.ricker(10, 0.01), dt=0.01, duration=0.3,
                 sources=[(50, 100)], receivers=[(100, 100), (150, 50)], accuracy=0.1)
    return shifttg.seismograms(**{**given, **changes})
"""


@pytest.fixture
def script(python):
    return lambda text, **options: python(PRELUDE + textwrap.dedent(text), **options)


@pytest.fixture
def traces(script, tmp_path):
    """traces(**arguments) of seismograms(), which must not warn."""

    def compute(**arguments):
        np.savez(tmp_path / "arguments.npz", **arguments)
        script("""
            warnings.simplefilter("error", shifttg.ShiftTGWarning)
            gather = shifttg.seismograms(**{k: v if v.ndim else v.item() for k, v in np.load("arguments.npz").items()})
            np.savez("gather.npz", traces=gather.traces, times=gather.times, reference=gather.quality_frequency or 0)
        """)
        return np.load(tmp_path / "gather.npz")

    return compute


@pytest.fixture(scope="module")
def segyio():
    return pytest.importorskip("segyio")


def test_the_integration_gives_the_images_of_a_step_in_density():
    """Such a step reflects alike at all angles, so the two references can check each other."""
    times, wavelet, floor, echo = np.arange(0, 0.8, 0.004), exact.ricker(10), 150.005, 0.5
    density = np.where(np.arange(15002) > 15000, 3.0, 1.0)
    for source, receivers in (([0, 20], [[5, 30], [400, 10]]), ([0, 0, 20], [[3, 4, 30], [400, 90, 10]])):
        depths = {2 * n * floor + sign * 20: sign * (-echo) ** abs(n) for n in range(-4, 5) for sign in (1, -1)}
        images = sum(size * exact.uniform(wavelet, times, 1500, [*source[:-1], z], receivers) for z, size in depths.items())
        integral = exact.layered(wavelet, 42, times, 0.01, np.full(15002, 1500.0), density, source, receivers)
        assert exact.errors(integral, images).max() < 1e-3


def layers(samples, faces, values):
    return np.array(values, float)[np.searchsorted(faces, np.arange(samples), side="right")]


def test_layered_gather_matches_wavenumber_integration(traces):
    """From a hundredth of a wavelength out to head waves, with a free surface's ghosts and multiples, at the defaults."""
    velocity, density = layers(51, [15, 35], [1500, 2200, 3200]), layers(51, [15, 35], [1000, 1900, 2300])
    source, wavelet = (100, 10), exact.ricker(8)
    receivers = [(100 + offset, 10) for offset in (2, 5, 10, 20, 50, *range(100, 1101, 100))] + [(100, 15), (40, 120)]
    gather = traces(velocity=np.tile(velocity, (126, 1)), density=np.tile(density, (126, 1)), spacing=10, bc_top="free",
                    wavelet=wavelet(np.arange(0, 0.4, 0.004)), dt=0.004, duration=1.2, sources=[source], receivers=receivers)
    assert gather["traces"].shape == (1, len(receivers), 301)
    reference = exact.layered(wavelet, 34, 0.004 * np.arange(301), 10, velocity, density, source, receivers)
    assert exact.errors(gather["traces"][0], reference).max() < 0.01


def test_quality_is_causal_about_the_mean_frequency(traces):
    velocity, wavelet, receivers = layers(16, [8], [1500, 2200]), exact.ricker(6), [(60, 30), (300, 30), (560, 30)]
    gather = traces(velocity=np.tile(velocity, (31, 1)), spacing=20, quality=15, bc_top="free", dt=0.008, duration=0.9,
                    wavelet=wavelet(np.arange(0, 0.5, 0.008)), sources=[(40, 30)], receivers=receivers)
    assert gather["reference"] == pytest.approx(6 * 1.064, rel=0.03)  # the mean of f⁴ exp(-2f²)
    reference = exact.layered(wavelet, 26, gather["times"], 20, velocity, np.ones(16), (40, 30), receivers, quality=15,
                              reference=gather["reference"])
    assert exact.errors(gather["traces"][0], reference).max() < 0.01


WAVELETS = {
    "with a mean": lambda times: 1e3 * np.exp(-((times - 0.2) / 0.05) ** 2),
    "that goes on": lambda times: special.erfc((0.25 - times) / 0.07) * np.sin(2 * np.pi * 8 * times),
}


@pytest.mark.parametrize("name", WAVELETS)
def test_uniform_gathers_match_the_closed_form(traces, name):
    times, sources, receivers = 0.005 * np.arange(121), [(50, 60), (320, 150)], [(53, 60), (200, 20), (380, 180)]
    gather = traces(velocity=np.full((5, 3), 1500.0), spacing=100, density=2.5, wavelet=WAVELETS[name](times), dt=0.005,
                    duration=0.6, sources=sources, receivers=receivers)
    reference = [2.5 * exact.uniform(WAVELETS[name], times, 1500, source, receivers) for source in sources]
    assert exact.errors(gather["traces"], reference).max() < 0.01


def test_delays_dipoles_and_kilometres(script, tmp_path):
    """A dipole is the derivative by the source's position. In km, u is the same in 2D, and its derivative 1000 times as large."""
    script("""
        gather = tiny(velocity=np.full((3, 3), 1.5), spacing=0.1, wavelet=shifttg.ricker(10, 0.005), dt=0.005, duration=0.5,
                      sources={"x": [0.05], "z": [0.1], "dx": [0], "dz": [1], "delay": [0.1]}, receivers=[(0.15, 0.05)],
                      accuracy=0.01)
        np.save("trace.npy", gather.traces[0])
    """)
    times, wavelet = 0.005 * np.arange(101), exact.ricker(10)
    above, below = (exact.uniform(lambda t: wavelet(t - 0.1), times, 1500, (50, z), [(150, 50)]) for z in (99.95, 100.05))
    assert exact.errors(np.load(tmp_path / "trace.npy"), (below - above) / 1e-4).max() < 0.01


@pytest.mark.slow
def test_3d_gather_matches_the_closed_form(traces):
    wavelet, source, receivers = exact.ricker(6), (50, 100, 30), [(53, 104, 30), (150, 60, 20), (380, 150, 120)]
    gather = traces(velocity=np.full((5, 3, 3), 1500.0), spacing=100, bc_top="free", wavelet=wavelet(np.arange(0, 0.5, 0.005)),
                    dt=0.005, duration=0.7, sources=[source], receivers=receivers)
    reference = exact.uniform(wavelet, gather["times"], 1500, source, receivers, free_top=True)
    assert exact.errors(gather["traces"][0], reference).max() < 0.01


def test_limits_are_told(script):
    cases = {
        "tiny()": "",
        "tiny(wavelet=shifttg.ricker(10, 0.01, delay=0.04))": "ShiftTGWarning: the wavelet begins at 0.44 of its peak",
        "tiny(wavelet=shifttg.ricker(10, 0.01)[:16])": "ShiftTGWarning: the wavelet ends at 1 of its peak",
        "tiny(wavelet=[0, 1, 0])": "ShiftTGWarning: the wavelet is aliased",
        "tiny(wavelet=np.hanning(25) ** 0.5, accuracy=0.01)": "ShiftTGWarning: the wavelet's mean frequency is only",
        "tiny(density=1 + 0.2j)": "ShiftTGWarning: with this density the problem is not causal",
        "tiny(bc_top='impedance:2+1i')": "ShiftTGWarning: with this bc_top the problem is not causal",
        "tiny(bc_top='impedance:2')": "",
        "tiny(sources={'x': [50], 'z': [100], 'phase': [90]})": "ShiftTGWarning: with this phase of a source the problem is not",
        "tiny(attenuation=1e-4, attenuation_frequency=10)": "ShiftTGWarning: with this attenuation_frequency the problem is not",
        "tiny(receivers=[(100, 100), (50, 100)])": "ShiftTGWarning: channel 1 of shot 0 lies on its source",
        "tiny(bc_top='free', receivers=[(100, 100), (150, 0)])": "ShiftTGWarning: ",  # the solver's, once
        "tiny(wavelet=[])": "ValueError: the wavelet is 0",
        "tiny(wavelet=shifttg.ricker(10, 0.01, delay=9))": "ValueError: the wavelet is 0",
        "tiny(wavelet=[0, np.nan])": "ValueError: sample 1 of the wavelet",
        "tiny(wavelet=[0, 1j])": "TypeError: the wavelet must be real",
        "tiny(wavelet=10)": "ValueError: the wavelet must be one row",
        "tiny(wavelet=lambda times: times[1:])": "ValueError: the wavelet must be one row",
        "tiny(dt=4)": "ValueError: the duration of 0.3 s is less than dt",
        "tiny(dt=-1)": "ValueError: dt must be positive",
        "tiny(duration='2')": "TypeError: duration must be a real number",
        "tiny(accuracy=1e-8)": "ValueError: accuracy must be from",
        "tiny(frequencies=[5])": "TypeError: seismograms() takes no frequencies",
        "tiny(receivers=[(900, 100)])": "ValueError: ",
        "shifttg.ricker(10, 4)": "ValueError: samples 4 s apart cannot hold 10 Hz",
    }
    calls = ", ".join(f"outcome(lambda: {case})" for case in cases)
    told = json.loads(script(f"print(json.dumps([{calls}]))").stdout)
    for (case, start), text in zip(cases.items(), told):
        assert text.startswith(start) and len(text.splitlines()) == bool(start), f"{case}: {text}"


def test_segy_holds_a_survey_with_its_own_receivers_for_each_shot(script, segyio, tmp_path):
    (tmp_path / "receivers.csv").write_text("shot,x,z\n0,100.25,20\n0,50,100\n0,10,7.5\n1,120,30\n")
    script("""
        with warnings.catch_warnings(action="ignore"):
            gather = tiny(wavelet=lambda times: np.exp(-((times - 0.1) / 0.03) ** 2), sources=[(50, 100), (180, 12.5)],
                          receivers="receivers.csv", dt=0.001001)
        assert np.array_equal(gather.offsets, [[50.25, 0, -40], [-60, np.nan, np.nan]], equal_nan=True)
        pickle.loads(pickle.dumps(gather)).write_segy("gather.segy")
        np.save("traces.npy", gather.traces)
    """)
    traces, field, binary = np.load(tmp_path / "traces.npy"), segyio.TraceField, segyio.BinField
    assert np.isnan(traces[1, 1:]).all() and not traces[0, 1].any() and traces[0, 0].any()
    with segyio.open(tmp_path / "gather.segy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], traces.reshape(6, 300)[:4].astype(np.float32))
        assert segyio.tools.dt(file) == 1001
        header = {binary.Interval: 1001, binary.Samples: 300, binary.Format: 5, binary.Traces: 3, binary.AuxTraces: 0,
                  binary.MeasurementSystem: 1, binary.TraceFlag: 1}
        assert {key: file.bin[key] for key in header} == header
        columns = {
            field.TRACE_SEQUENCE_FILE: [1, 2, 3, 4], field.FieldRecord: [1, 1, 1, 2], field.TraceNumber: [1, 2, 3, 1],
            field.TraceIdentificationCode: [1, 2, 1, 1], field.offset: [50, 0, -40, -60],
            field.SourceGroupScalar: [-1000] * 4, field.SourceX: [50000, 50000, 50000, 180000], field.GroupY: [0] * 4,
            field.GroupX: [100250, 50000, 10000, 120000], field.CDP_X: [75125, 50000, 30000, 150000],
            field.ElevationScalar: [-10] * 4, field.SourceDepth: [1000, 1000, 1000, 125],
            field.ReceiverGroupElevation: [-200, -1000, -75, -300],
            field.TRACE_SAMPLE_COUNT: [300] * 4, field.TRACE_SAMPLE_INTERVAL: [1001] * 4,
        }
        assert {key: list(file.attributes(key)[:]) for key in columns} == columns
    raw = (tmp_path / "gather.segy").read_bytes()
    assert raw[3500:3502] == b"\x01\x00" and raw[3120:3200].decode("cp037").startswith("C40 END TEXTUAL HEADER")


def test_segy_has_units_and_limits_and_never_damages_a_file(script, segyio, tmp_path):
    (tmp_path / "kept.segy").write_text("precious")
    (tmp_path / "km.segy").symlink_to("target.segy")
    (tmp_path / "target.segy").touch(0o640)
    told = json.loads(script("""
        import resource, signal

        def write(path="kept.segy", dt=0.002, samples=50, value=1.0, unit="m", north=6700.123456):
            sources, receivers = np.array([[500.0, north, 0.01]]), np.array([[[500.3, north + 0.4, 0.02]]])
            return outcome(shifttg.Gather(np.full((1, 1, samples), value), dt, sources, receivers, unit).write_segy, path)

        told = [write("km.segy", unit="km"), write("ft.segy", unit="ft", samples=32767, dt=0.032767), write(dt=5e-8),
                write(dt=1 / 44100), write(dt=0.04), write(samples=32768), write(value=1e40), write(north=1e10), write("."),
                write("nowhere/gather.segy")]
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        for size in (1000, 4000):  # a full disk, in the headers and in the last trace
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
            told.append(write())
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        sys.modules["segyio"] = None
        print(json.dumps([*told, write()]))
    """).stdout)
    expected = ["", "", *["ValueError: SEG-Y holds a sample interval"] * 3, "ValueError: SEG-Y holds 32767 samples",
                "ValueError: the traces reach 1e+40", "ValueError: SEG-Y cannot hold a coordinate", "IsADirectoryError",
                "FileNotFoundError: [Errno 2] No such file or directory: 'nowhere/gather.segy'", "OSError", "OSError",
                "ImportError: writing SEG-Y needs segyio"]
    assert [text[: len(start) or None] for text, start in zip(told, expected, strict=True)] == expected
    assert (tmp_path / "kept.segy").read_text() == "precious" and not list(tmp_path.glob(".*"))
    assert (tmp_path / "km.segy").is_symlink() and (tmp_path / "target.segy").stat().st_mode & 0o777 == 0o640
    field = segyio.TraceField
    with segyio.open(tmp_path / "km.segy", ignore_geometry=True) as file:
        header = {field.SourceGroupScalar: -100, field.SourceX: 50000000, field.SourceY: 670012346, field.GroupY: 670052346,
                  field.offset: 500, field.ElevationScalar: 1, field.SourceDepth: 10, field.ReceiverGroupElevation: -20}
        assert {key: file.header[0][key] for key in header} == header
    with segyio.open(tmp_path / "ft.segy", ignore_geometry=True) as file:
        assert (file.bin[segyio.BinField.MeasurementSystem], len(file.samples), segyio.tools.dt(file)) == (2, 32767, 32767)


def test_ranks_share_the_gather_and_the_errors_of_its_file(script, segyio, tmp_path):
    script("""
        from petsc4py import PETSc

        rank = PETSc.COMM_WORLD.getRank()
        gather, alone = tiny(groups=2), tiny(comm=PETSc.COMM_SELF)
        assert np.linalg.norm(gather.traces - alone.traces) < 0.01 * np.linalg.norm(alone.traces)
        np.save(f"rank{rank}.npy", gather.traces)
        gather.write_segy(f"rank{rank}.segy")
        assert os.path.exists("rank0.segy")
        assert outcome(gather.write_segy, "nowhere/gather.segy").startswith("FileNotFoundError")
    """, ranks=2)
    assert np.array_equal(np.load(tmp_path / "rank0.npy"), np.load(tmp_path / "rank1.npy"))
    assert not (tmp_path / "rank1.segy").exists()


@pytest.mark.slow
def test_example_shows_the_sea_floor(python, segyio, tmp_path):
    pytest.importorskip("matplotlib")
    python(Path(__file__).parents[2] / "examples" / "gather.py")
    with segyio.open(tmp_path / "gather.segy", ignore_geometry=True) as file:
        trace = file.trace[list(file.attributes(segyio.TraceField.offset)[:]).index(0)]
        late = file.samples > 380
        # The wavelet's delay, and the way down to 215 m and back. Two ghosts and a line source move the peak a little.
        assert file.samples[late][abs(trace[late]).argmax()] == pytest.approx(1000 * (1.5 / 8 + 2 * 215 / 1500), abs=30)
    assert Image.open(tmp_path / "gather.png").size == (600, 400)
