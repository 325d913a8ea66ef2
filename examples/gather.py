"""A shot gather over a sloping sea floor, as SEG-Y and as a picture."""

import matplotlib.pyplot as plt
import numpy as np

import shifttg

x, z = np.meshgrid(np.arange(0, 1501, 10), np.arange(0, 701, 10), indexing="ij")
sediment, rock = (0.5 + 0.5 * np.tanh((z - top) / 10) for top in (200 + 0.05 * x, 550))
velocity, density = 1500 + 600 * sediment + 1100 * rock, 1000 + 900 * sediment + 400 * rock
receivers = [(position, 15) for position in range(10, 1500, 10)]

gather = shifttg.seismograms(velocity, spacing=10, density=density, wavelet=shifttg.ricker(8, dt=0.004), dt=0.004, duration=1.4,
                             sources=[(300, 10)], receivers=receivers, bc_top="free")
gather.write_segy("gather.segy")

traces, offsets = gather.traces[0], gather.offsets[0]
clip = np.percentile(abs(traces), 98)
plt.figure(figsize=(6, 4), layout="constrained")
plt.imshow(traces.T, cmap="gray", vmin=-clip, vmax=clip, aspect="auto", extent=(offsets[0], offsets[-1], gather.times[-1], 0))
plt.gca().set(xlabel="offset (m)", ylabel="time (s)")
plt.savefig("gather.png")
