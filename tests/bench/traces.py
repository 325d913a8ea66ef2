"""Prints, as JSON, the error and the cost of seismograms. It takes a Marmousi file and a coarsening."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import shifttg

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "python"))
import exact_traces as exact  # noqa: E402

DT, SPACING = 0.004, 10
SPEEDS, DENSITIES = (1500, 2000, 2600, 3400), (1000, 1800, 2100, 2400)


def timed(velocity, peak, duration, **options):
    start = time.process_time()
    gather = shifttg.seismograms(velocity, wavelet=exact.ricker(peak), dt=DT, duration=duration, bc_top="free", progress=False,
                                 **options)
    return gather, time.process_time() - start


def cells(label, peak, duration, gather, seconds, answer):
    error = 100 * float(exact.errors(gather.traces[0], answer).max())
    return label, f"{peak:g} Hz, {duration:g} s", len(gather.frequencies), error, seconds


def layers(label, peak, duration, extent=(2400, 1000), depths=(20, 20), faces=(200, 450, 750), speeds=SPEEDS, **options):
    layer = np.searchsorted(faces, np.arange(0, extent[-1] + 1, SPACING), side="right")
    velocity, density = np.array(speeds, float)[layer], np.array(DENSITIES, float)[layer]
    middle, shape = [length / 2 for length in extent[1:-1]], [length // SPACING + 1 for length in extent]
    source = (100, *middle, depths[0])
    receivers = [(100 + offset, *middle, depths[1]) for offset in (3, 10, 30, *range(100, extent[0] - 100, 100))]
    gather, seconds = timed(np.broadcast_to(velocity, shape), peak, duration, density=np.broadcast_to(density, shape),
                            spacing=SPACING, sources=[source], receivers=receivers, **options)
    answer = exact.layered(exact.ricker(peak), 4.3 * peak, gather.times, SPACING, velocity, density, source, receivers,
                           reference=gather.quality_frequency or 1, **options)
    return cells(label, peak, duration, gather, seconds, answer)


def main(path, scale):
    rows = [
        layers("four layers", 10 * scale, 2 / scale),
        layers("with Q = 30", 10 * scale, 2 / scale, quality=30),
        layers("with a shallow survey", 10 * scale, 2 / scale, depths=(5, 7)),
        layers("with a slow top", 6 * scale, 3.5 / scale, faces=(75, 450, 750), speeds=(900, 1800, 1400, 3000)),
        layers("in 3D", 6 * scale, 1.2 / scale, extent=(900, 300, 600)),
    ]
    if path.exists():
        pulse, velocity = (6 * scale, 2.5 / scale), np.fromfile(path, "<f4").reshape(737, 240)[240:497, :129]
        survey = dict(spacing=12.5, sources=[(300, 25)], receivers=[(x, 25) for x in range(400, 3200, 100)])
        answer = timed(velocity, *pulse, **survey, order=4, cells=(128, 64))[0].traces[0]
        rows.append(cells("Marmousi", *pulse, *timed(velocity, *pulse, **survey), answer))
    print(json.dumps(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]), 2.0 ** -int(sys.argv[2]))
