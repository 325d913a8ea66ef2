"""The benchmark's bar chart."""

from matplotlib.figure import Figure

COLOURS = ["#1f6fb4", "#c8452f", "#8a8a8a", "#c4c4c4"]


def draw(cases, path):
    """`cases` holds the figures of each method, ours first, for each case."""
    figure = Figure(figsize=(10, 3.6), dpi=110, layout="constrained")
    panels = (("seconds", 1, "seconds, set-up included"), ("peak_memory_bytes", 2**30, "peak memory, GiB"))
    for axes, (key, unit, title) in zip(figure.subplots(1, 2), panels):
        for place, (method, colour) in enumerate(zip(next(iter(cases.values())), COLOURS)):
            values = [methods[method][key] / unit for methods in cases.values()]
            bars = axes.bar([i + 0.22 * (place - 1.5) for i in range(len(cases))], values, 0.21, color=colour, label=method)
            ratios = [methods[method][key] / methods["shifttg"][key] for methods in cases.values()]
            axes.bar_label(bars, [f"{ratio:.{int(ratio < 10)}f}×" if place else "" for ratio in ratios], fontsize=7)
        axes.set(title=title, xticks=range(len(cases)), xticklabels=list(cases))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_yscale("log")
    figure.axes[1].legend(frameon=False, fontsize=8)
    figure.savefig(path)
