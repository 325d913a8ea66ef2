"""Walls that absorb or vibrate, and porous layers, in a tube whose field is a formula."""

import meshes
import numpy as np
import pytest
from free_space import level

X = np.linspace(0, 1, 11)
POINTS = np.c_[X, 0.03 + 0 * X]
AIR = "-model constant -velocity 343 -density 1.2 -bc rigid -accuracy 0.001"
BOX = f"{AIR} -model_extent 1,0.1"
TUBE = f"{AIR} -mesh tube.msh -bc_piston velocity:0.01 -bc_end impedance:2+1i"


def in_tube(k, impedance, velocity, wave_impedance=1.2 * 343, x=X, length=1):
    """The pressure between a piston at 0 and a wall."""
    reflection = (impedance - 1) / (impedance + 1) * np.exp(2j * k * length)
    return wave_impedance * velocity * (np.exp(1j * k * x) + reflection * np.exp(-1j * k * x)) / (1 - reflection)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "options",
    [f"{BOX} -bc_left velocity:0.01 -bc_right impedance:2+1i", TUBE],
    ids=["box", "mesh"],
)
def test_an_impedance_tube(solve, tmp_path, difference, options, ranks):
    (tmp_path / "tube.msh").write_bytes(meshes.tube(1, 0.1, 10))
    result = solve(options, "-frequency 900 -ksp_rtol 1e-8", receivers=POINTS, ranks=ranks)
    assert difference(result.values, in_tube(2 * np.pi * 900 / 343, 2 + 1j, 0.01)) < 0.001
    assert result.report["iterations"] <= 25 and "warning" not in result.stderr


def test_an_imaginary_frequency_on_a_mesh(solve, tmp_path, difference):
    (tmp_path / "tube.msh").write_bytes(meshes.tube(1, 0.1, 10))
    result = solve(TUBE, "-frequency 200i", receivers=POINTS)
    assert difference(result.values, in_tube(2j * np.pi * 200 / 343, 2 + 1j, 0.01)) < 0.001


def test_tables_over_frequency_and_levels(solve, tmp_path, difference):
    (tmp_path / "z.csv").write_text("f (kHz),imag,real\n0.7,-1,1\n0.1,2,4\n")
    (tmp_path / "v.txt").write_text("100 0.01\n700 0.04\n")
    options = "-frequency 100:700:200 -bc_left velocity:v.txt -bc_right impedance:z.csv -sound_level -reference_pressure 1e-6"
    result = solve(BOX, options, receivers=POINTS, ranks=2)
    assert list(result.table["frequency"][:: len(X)]) == [100, 300, 500, 700]
    for i, values in enumerate(result.values.reshape(4, -1)):
        assert difference(values, in_tube(2 * np.pi * (100 + 200 * i) / 343, 4 + 2j - i * (1 + 1j), 0.01 * (1 + i))) < 0.001
    np.testing.assert_allclose(result.table["level"], level(result.values, 1e-6))


@pytest.mark.parametrize(
    "table",
    [
        "id,imag,real,alpha,f\n-,-,-,-,kHz\n1,0,1,1,0.4\n2,2,3,0.6,0.6\n",
        f"omega;Re Z;Im Z\n{800 * np.pi};1;0\n{1200 * np.pi};3;2\n",
    ],
    ids=["units", "angular"],
)
def test_forms_of_a_table(solve, tmp_path, difference, table):
    (tmp_path / "z.csv").write_text(table)
    result = solve(BOX, "-frequency 500 -bc_left velocity:0.01 -bc_right impedance:z.csv", receivers=POINTS)
    assert difference(result.values, in_tube(2 * np.pi * 500 / 343, 2 + 1j, 0.01)) < 0.001


def test_a_lined_piston_in_millimetres(solve, difference):
    options = "-model constant -velocity 343000 -density 1.2 -length_unit mm -model_extent 1000,100 -frequency 500 -bc rigid"
    result = solve(options, "-bc_left impedance:3,velocity:0.01 -bc_right absorbing -accuracy 0.001", receivers=1000 * POINTS)
    assert difference(result.values, 3 / 4 * in_tube(2 * np.pi * 500 / 343, 1, 0.01)) < 0.001


def test_a_porous_layer_on_a_wall(solve, tmp_path, difference):
    (tmp_path / "tube.msh").write_bytes(meshes.tube(1, 0.1, 10))
    options = "-mesh tube.msh -frequency 400 -bc rigid -bc_piston velocity:0.01 -accuracy 0.001"
    result = solve(options, "-material_air 343,1.2 -material_foam 250,2+1.5i,0.2", receivers=POINTS[:6])
    omega, density = 2 * np.pi * 400, 2 + 1.5j
    k = omega / 250 + 20j * np.log(10) / 20
    impedance = 1j * omega * density / k / np.tan(0.5 * k) / (1.2 * 343)
    assert difference(result.values, in_tube(omega / 343, impedance, 0.01, x=X[:6], length=0.5)) < 0.001


@pytest.mark.parametrize("density", ["1.2+0.5i", "1.2 -density_imaginary part.npy"])
def test_a_complex_density(solve, tmp_path, difference, density):
    np.save(tmp_path / "part.npy", np.full((5, 4), 0.5))
    options = BOX.replace("1.2", density)
    result = solve(options, "-frequency 500 -bc_left velocity:0.01 -bc_right impedance:3", receivers=POINTS)
    assert difference(result.values, in_tube(2 * np.pi * 500 / 343, 3, 0.01, (1.2 + 0.5j) * 343)) < 0.001
