"""shifttg-train, and the maps that the project ships."""

import csv
import json
import shutil

import numpy as np
import pytest

NAMES = ("kc0", "kc1", "alpha0", "alpha1")
PUBLISHED_Q1 = (0.4592788619853418, 2.5790032999702346, -0.6261637288068426, 1.7580549857142198)
SMALL = ["-levels", "3,4", "-seed", 7]


def sigma_map(weights, k, level):
    kc0, kc1, alpha0, alpha1 = weights
    return 2 - np.exp(-alpha1 * np.exp(alpha0 * level) * np.maximum(k - kc1 * np.exp(kc0 * level), 0))


def read_map(path):
    (entry,) = json.loads(path.read_text())["maps"]
    return entry, [entry["weights"][name] for name in NAMES]


def read_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def fit(tool, directory, level, k, sigma):
    np.savetxt(directory / "own.csv", np.c_[level, k, sigma], delimiter=",", header="level,k,sigma", comments="")
    tool("train", "-samples", 0, "-samples_file", "own.csv", "-output", "map.json")
    return read_map(directory / "map.json")


def published_samples(count, noise):
    random = np.random.default_rng(3)
    level = random.choice(np.arange(4, 11), count, p=np.arange(7, 0, -1) / 28)
    k = random.uniform(3 / 16, 3 / 4, count) * 2.0**level
    return level, k, np.clip(sigma_map(PUBLISHED_Q1, k, level) + random.normal(0, noise, count), 1, 2)


def test_fit_recovers_the_published_weights(tool, tmp_path):
    entry, weights = fit(tool, tmp_path, *published_samples(100, 0))
    assert weights == pytest.approx(PUBLISHED_Q1, rel=1e-7)
    assert entry["training"]["held_out_error"] < 1e-7 and entry["levels"] == [4, 10]
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_fit_takes_a_spreadsheet_of_several_seeds(tool, tmp_path):
    rows = [f"{level};{k};{sigma};{i % 3}" for i, (level, k, sigma) in enumerate(zip(*published_samples(60, 0)))]
    (tmp_path / "own.csv").write_text("\r\n".join(["sep=;", "level;k;sigma;seed", *rows]).replace(".", ","))
    tool("train", "-samples", 0, "-samples_file", "own.csv")
    assert read_map(tmp_path / "map.json")[1] == pytest.approx(PUBLISHED_Q1, rel=1e-6)


def test_fit_is_as_good_as_adam(tool, tmp_path):
    level, k, sigma = published_samples(150, 0.05)
    share = np.bincount(level)[level] / len(level)

    def loss(weights):
        return (((sigma_map(weights, k, level) - sigma) / share) ** 2).sum(-1)

    adam, mean, square = np.array([0.1, 1, -0.5, 1]), 0, 0
    for step in range(1, 50001):
        kc, alpha = adam[1] * np.exp(adam[0] * level), adam[3] * np.exp(adam[2] * level)
        excess = np.maximum(k - kc, 0)
        decay = np.exp(-alpha * excess)
        factor = 2 * (2 - decay - sigma) / share**2 * decay * alpha * (excess > 0)
        gradient = np.array([-kc * level, -kc / adam[1], excess * level, excess / adam[3]]) @ factor
        mean, square = 0.9 * mean + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
        adam = adam - 1e-3 * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
    entry, weights = fit(tool, tmp_path, level, k, sigma)
    assert loss(weights) <= loss(adam) * (1 + 1e-4) < 1.1 * loss(PUBLISHED_Q1)
    assert entry["training"]["rms_error"] < entry["training"]["held_out_error"] < 0.07


@pytest.mark.smoke
def test_resumed_parallel_run_equals_a_serial_one(tool, tmp_path):
    tool("train", *SMALL, "-samples", 7, "-samples_file", "serial.csv", "-output", "serial.json")
    lines = (tmp_path / "serial.csv").read_text().splitlines(keepends=True)
    (tmp_path / "resumed.csv").write_text("".join(lines[:2] + lines[4:6]))
    result = tool("train", *SMALL, "-samples", 7, "-samples_file", "resumed.csv", "-output", "resumed.json", ranks=3)
    assert "Resuming from 3 samples" in result.stdout
    for serial, resumed in zip(read_rows(tmp_path / "serial.csv"), read_rows(tmp_path / "resumed.csv"), strict=True):
        assert float(serial.pop("rate")) == pytest.approx(float(resumed.pop("rate")), rel=1e-5)
        assert serial == resumed
    refused = tool("train", *SMALL, "-order", 2, "-samples_file", "serial.csv", status=1, ranks=2)
    assert refused.stderr.count("sampled with -order 1, not 2") == 1
    assert "-kh_range" in tool("train", *SMALL, "-kh_range", "0.2,0.3", "-samples_file", "serial.csv", status=1).stderr
    assert (tmp_path / "serial.csv").read_text() == "".join(lines)
    (tmp_path / "twice.csv").write_text("".join(lines + lines[1:2]))
    assert "line 9: sample 0" in tool("train", *SMALL, "-samples", 7, "-samples_file", "twice.csv", status=1).stderr


def iterations(tool, directory, *arguments):
    result = tool("solve", "-model", "constant", "-source_type", "point", *arguments, "-report", "solve.json")
    return json.loads((directory / "solve.json").read_text())["iterations"], result.stderr


def test_trained_real_shift_saves_iterations(tool, tmp_path):
    tool("train", "-levels", 5, "-domain_size", 2, "-kh_range", "0.6,0.75", "-samples", 4, "-search_real_shift")
    case = ["-level", 6, "-kmax", 45]
    trained, warnings = iterations(tool, tmp_path, *case, "-pc_shifttg_sigma_map", "map.json")
    assert "outside" not in warnings
    assert trained <= iterations(tool, tmp_path, *case, "-pc_shifttg_sigma_map")[0] - 3
    assert "k h falls to" in iterations(tool, tmp_path, "-level", 6, "-kmax", 10, "-pc_shifttg_sigma_map", "map.json")[1]


def test_shipped_trained_map_is_as_good_as_the_published_one(tool, tmp_path, root):
    for level, kmax in ((5, 22), (7, 90)):
        case = ["-level", level, "-kmax", kmax, "-pc_shifttg_sigma_map"]
        assert iterations(tool, tmp_path, *case, root / "share/maps/q1-2d.json")[0] <= iterations(tool, tmp_path, *case)[0] + 2


@pytest.mark.parametrize("name", ["q1-2d", "q1-3d"])
def test_shipped_map_follows_from_its_command_and_samples(tool, tmp_path, root, name):
    entry, weights = read_map(root / f"share/maps/{name}.json")
    command = [word.split("/")[-1] for word in entry["training"]["command"].split()]
    assert " ".join(command) in (root / "docs/shift-maps.md").read_text()
    shutil.copy(root / f"share/maps/{name}.csv", tmp_path)
    assert "hardly any sample gains" not in tool("train", *command[1:]).stderr
    assert read_map(tmp_path / f"{name}.json")[1] == pytest.approx(weights, rel=1e-3)


def test_shipped_published_map_is_the_built_in_one(tool, tmp_path, root):
    for order in (1, 2, 3):
        residuals = []
        for source in ("paper", root / "share" / "maps" / "paper.json"):
            iterations(tool, tmp_path, "-order", order, "-level", 5, "-kmax", 23 * order, "-pc_shifttg_sigma_map", source)
            residuals.append(json.loads((tmp_path / "solve.json").read_text())["relative_residual"])
        assert residuals[0] == pytest.approx(residuals[1], rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "contents, cause",
    [
        ("level,k,sigma\n4,10,1.2\n5,x,1.3\n", "line 3"),
        ("level,k,sigma\n4,10\n", "2 values"),
        ("level,k,sigma,version\n4,10,1.2,2\n", "format version 2"),
        ("level,k,sigma\n4,10,1.2\n", "a fit needs 4"),
        ("level,k,sigma,k\n4,10,1.2,3\n", "two columns"),
    ],
)
def test_bad_samples_file(tool, tmp_path, contents, cause):
    (tmp_path / "bad.csv").write_text(contents)
    assert cause in tool("train", "-samples", 0, "-samples_file", "bad.csv", status=1).stderr
    assert not (tmp_path / "map.json").exists()


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["-dim", 3, "-levels", "4,14"], "of memory"),
        (["-levels", "2,5"], "k falls to 0.75"),
        (["-kh_range", "0.5,1.5"], "three nodes"),
        (["-samples", 0, "-samples_file", "absent.csv"], "does not exist"),
    ],
)
def test_hopeless_request_is_refused_at_once(tool, arguments, cause):
    assert cause in tool("train", *arguments, status=1).stderr
