"""shifttg-solve against assembled SciPy solutions and analytic ones."""

import formats
import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp

# dim, order, level, kmax, model, source type, and the field at two points from assembled matrices and a sparse LU in SciPy.
REFERENCE = [
    (2, 1, 5, 18, "wedge", "gaussian", [4.197483185e-04 + 1.793805607e-04j, 1.068896008e-04 + 2.970153274e-04j]),
    (2, 2, 4, 19, "model.npy", "point", [8.586237908e-02 - 1.280679199e-02j, 2.171085973e-02 + 5.453457338e-02j]),
    (2, 3, 4, 27, "wedge", "point", [-5.669747000e-02 - 2.786750013e-03j, -1.739852402e-02 - 2.536903657e-02j]),
    (3, 1, 4, 9, "model.npy", "gaussian", [-5.485757210e-05 + 2.954946128e-05j, -3.095002938e-05 - 9.629038328e-06j]),
    (3, 2, 3, 9, "wedge", "point", [-1.999471482e-01 + 1.452950105e-02j, -8.127595895e-02 - 3.244173533e-02j]),
    (3, 3, 2, 7, "constant", "point", [-1.859425239e-01 + 4.000083159e-02j, -6.329714025e-06 - 9.554509811e-02j]),
]


def green(k, points, source):
    return 0.25j * hankel1(0, k * np.linalg.norm(np.subtract(points, source), axis=1))


def ring(centre, radius, count=16):
    angles = 2 * np.pi * (np.arange(count) + 0.3) / count
    return centre + radius * np.c_[np.cos(angles), np.sin(angles)]


@pytest.mark.parametrize("case", [pytest.param(i, marks=[pytest.mark.smoke] if i in (1, 3) else []) for i in range(6)])
def test_the_papers_setting(solve, tmp_path, difference, case):
    dim, order, level, kmax, model, source_type, expected = REFERENCE[case]
    np.save(tmp_path / "model.npy", formats.layered(21, 11))
    points = np.array([(0.2, 0.3, 0.7), (0.93, 1.0, 0.4)])[:, :dim]
    source = ",".join(["0.45", "0.6", "0.52"][:dim])
    options = f"-dim {dim} -order {order} -level {level} -kmax {kmax} -model {model} -source {source} -source_type {source_type}"
    result = solve(options, receivers=points, ranks=1 + case % 3)
    assert difference(result.values, expected) < 1e-6
    assert result.table.dtype.names == ("source", "frequency", *"xyz"[:dim], "real", "imag")
    report = result.report
    assert report["converged"] is True and 0 < report["relative_residual"] <= 1e-8
    assert 0 < report["coarse_unknowns"] < report["unknowns"] == (order * 2**level + 1) ** dim
    for key in ("iterations", "setup_seconds", "solve_seconds", "apply_seconds", "peak_memory_bytes"):
        assert report[key] > 0


@pytest.mark.parametrize("solver", [
    "-ksp_type preonly -pc_type cholesky", "-pc_type lu", "-ksp_type fgmres", "-ksp_type gmres -pc_type none",
])
def test_other_solvers(solve, difference, solver):
    *_, expected = REFERENCE[0]
    points = [(0.2, 0.3), (0.93, 1.0)]
    sources = [(0.3, 0.3), (0.45, 0.6)]
    result = solve("-level 5 -kmax 18", solver, sources=sources, receivers=points, ranks=2 if "lu" in solver else 1)
    assert difference(result.values[2:], expected) < 1e-6


def test_not_converged_is_status_2(solve):
    result = solve("-level 5 -kmax 18 -ksp_max_it 1 -benchmark_apply 3", status=2)
    assert result.report["converged"] is False and result.report["iterations"] == 1 and result.report["relative_residual"] > 1e-8
    assert "-ksp_max_it" in result.stderr and "million unknowns a second" in result.stdout


@pytest.mark.parametrize("surface, image", [("pml", 0), ("free", -1), ("rigid", 1)])
def test_pml_matches_hankel(solve, difference, surface, image):
    source, points = (0.48, 0.6), ring((0.5, 0.55), 0.35)
    options = f"-model constant -order 3 -level 6 -kmax 45 -bc pml -bc_top {surface} -source 0.48,0.6 -source_type point"
    expected = green(45, points, source) + image * green(45, points, (0.48, 1.4))
    assert difference(solve(options, receivers=points).values, expected) < 1e-3


def test_a_wave_that_grazes_the_top_layer_matches_hankel(solve, difference):
    points = np.c_[np.linspace(4000, 8500, 6), np.full(6, 25)]
    options = "-model constant -model_extent 9000,1500 -frequency 5 -points_per_wavelength 14 -bc pml -source 750,12.5"
    assert difference(solve(options, receivers=points).values, green(2 * np.pi * 5 / 1500, points, (750, 12.5))) < 2e-2


def test_a_layer_that_is_thin_for_the_wave_gets_a_warning(solve):
    options = "-model constant -model_extent 1000,1000 -frequency 1.5 -bc pml"
    assert "PML is thinner" in solve(options, "-pml_cells 2").stderr
    assert not solve(options).stderr


@pytest.mark.parametrize("options", ["", "-density 1000 -quality 30"])
def test_a_bed_between_the_gauss_points_counts(solve, tmp_path, difference, options):
    points = np.c_[np.linspace(100, 900, 9), np.full(9, 200)]
    options += " -model model.npy -model_extent 1000,1000 -frequency 5 -source 400,300"
    model = np.full((2, 257), 2000.0)
    np.save(tmp_path / "model.npy", model)
    without = solve(options, "-cells 16,16", receivers=points).values
    model[:, 135:138] = 1500
    np.save(tmp_path / "model.npy", model)
    resolved = solve(options, "-cells 16,256", receivers=points).values
    found = solve(options, "-cells 16,16", receivers=points, ranks=2).values
    assert difference(found - without, resolved - without) < 0.1


@pytest.mark.parametrize("options, k, density", [
    ("-kmax 30+2i -order 3 -level 5 -source_type point", 30 + 2j, 1),
    ("-frequency 6 -velocity 1.25 -model_extent 1,1 -quality 20 -density 2.5 -accuracy 0.004",
     2 * np.pi * 6 / 1.25 * (1 + 1j / 40), 2.5),
])
def test_attenuation_and_density(solve, difference, options, k, density):
    points = ring((0.5, 0.5), 0.35)
    result = solve("-model constant -bc pml -source 0.5,0.5", options, receivers=points)
    assert difference(result.values, density * green(k, points, (0.5, 0.5))) < 5e-3


def test_a_density_contrast_reflects_as_an_image_source(solve, tmp_path, difference):
    density = np.ones((2, 20001))
    density[:, 10000], density[:, 10001:] = 2, 3
    np.save(tmp_path / "rho.npy", density)
    points = np.c_[np.linspace(100, 900, 9), np.full(9, 100)]
    options = "-model constant -frequency 8 -model_extent 1000,1000 -level 5 -density rho.npy -bc pml -source 500,350"
    k, reflection = 2 * np.pi * 8 / 1500, (3 - 1) / (3 + 1)
    expected = green(k, points, (500, 350)) + reflection * green(k, points, (500, 650))
    assert difference(solve(options, receivers=points).values, expected) < 2e-3


def test_three_dimensions_with_a_free_surface(solve, difference):
    points = np.array([(50, 60, 120), (350, 250, 40), (200, 30, 280)])
    options = "-model constant -frequency 5 -model_extent 400,300,300 -cells 6,4,4 -source 180,160,100"
    options += " -bc pml -pml_cells 3 -bc_top free"
    distance, mirrored = (np.linalg.norm(points - (180, 160, depth), axis=1) for depth in (100, -100))
    k = 2 * np.pi * 5 / 1500
    expected = (np.exp(1j * k * distance) / distance - np.exp(1j * k * mirrored) / mirrored) / (4 * np.pi)
    assert difference(solve(options, receivers=points).values, expected) < 2e-2


def test_a_forest_gives_the_uniform_answer_with_fewer_unknowns(solve, has_p4est, tmp_path, difference):
    if not has_p4est:
        pytest.skip("this build has no p4est")
    model = np.full((81, 41), 6500.0)
    model[:, :8] = 1500
    np.save(tmp_path / "model.npy", model)
    options = "-model model.npy -model_spacing 50 -frequency 6 -source 2000,100 -cells 64,32 -bc pml -pml_cells 16"
    points = np.c_[np.linspace(200, 3800, 12), np.linspace(50, 1900, 12)]
    uniform = solve(options, receivers=points)
    forest = solve(options, "-adapt -output u.npy", receivers=points, ranks=2)
    assert difference(forest.values, uniform.values) < 1e-2
    assert forest.report["unknowns"] < 0.6 * uniform.report["unknowns"]
    assert np.all(np.load(tmp_path / "u.npy") != 0)


@pytest.mark.parametrize("sides", ["-bc_left rigid -bc_right rigid -bc_bottom rigid", "-bc rigid -bc_left pml"])
def test_a_forest_in_a_slab_of_one_cell_converges(solve, has_p4est, sides):
    if not has_p4est:
        pytest.skip("this build has no p4est")
    options = "-model constant -dim 3 -model_extent 4800,8000,500 -cells 11,17,1 -adapt -frequency 0.5 -source 600,4800,40"
    assert solve(options, sides, "-order 3 -pc_shifttg_variant matched").report["iterations"] <= 14


def test_a_residual_that_only_rounding_limits_gets_a_warning(solve):
    options = "-model constant -model_extent 1000,1000 -cells 64,64 -order 2 -bc rigid -quality 50 -frequency 1e-4"
    options += " -source 300,400"
    result = solve(options, receivers=[(800, 700)])
    assert "double precision allows no smaller residual" in result.stderr and result.report["relative_residual"] > 1e-8
    k = 2 * np.pi * 1e-4 / 1500 * (1 + 1j / 100)
    assert result.values[0] == pytest.approx(-1 / (k * k * 1000 * 1000), rel=1e-3)  # the constant mode alone
    assert solve(options, "-ksp_rtol 1e-8", status=2).report["converged"] is False


def test_a_layer_that_reaches_the_boundary_is_no_scatterer(solve):
    assert "cut off" in solve("-level 4 -kmax 8 -incident_wave 0,-1").stderr


@pytest.mark.parametrize("order, kmax, most", [(1, 150, 10), (2, 312, 12), (3, 475, 15)])
def test_marmousi_takes_few_iterations(solve, shared_data, order, kmax, most):
    options = f"-model_shape 737,240 -level 8 -source 0.5421,0.8946 -order {order} -kmax {kmax} -model"
    assert solve(options, shared_data / "velocity" / "marmvz.bin").report["iterations"] <= most


@pytest.mark.parametrize(
    ("order", "cells", "boundary"), [(3, "32,128", "pml"), (2, "192,48", "pml"), (3, "16,320", "pml"), (1, "64,640", "absorbing")]
)
def test_long_cells_take_few_iterations(solve, order, cells, boundary):
    options = f"-model constant -frequency 8 -model_extent 1000,1000 -source 500,350 -order {order} -cells {cells} -bc {boundary}"
    assert solve(options).report["iterations"] <= 25


def test_a_mesh_of_triangles_takes_few_iterations(solve, shared_data):
    options = "-model constant -source_type point -order 2 -refine 2 -kmax 58 -mesh"
    assert solve(options, shared_data / "meshes" / "square_bin_physnames.msh").report["iterations"] <= 15


def write_annulus(path, radii, sectors):
    """Rings of quadrilaterals in Gmsh's format. The first ring is the region "coat", and its inside the boundary "hole"."""
    nodes = [(r * np.cos(a), r * np.sin(a)) for r in radii for a in 2 * np.pi * np.arange(sectors) / sectors]

    def node(i, j):
        return 1 + i * sectors + j % sectors

    elements = [f"1 2 4 1 {node(0, j)} {node(0, j + 1)}" for j in range(sectors)]
    for i, j in np.ndindex(len(radii) - 1, sectors):
        elements.append(f"3 2 {7 if i == 0 else 8} 1 {node(i, j)} {node(i + 1, j)} {node(i + 1, j + 1)} {node(i, j + 1)}")
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", "2", '1 4 "hole"', '2 7 "coat"', "$EndPhysicalNames"]
    lines += ["$Nodes", len(nodes), *(f"{i + 1} {x} {y} 0" for i, (x, y) in enumerate(nodes)), "$EndNodes"]
    lines += ["$Elements", len(elements), *(f"{i + 1} {element}" for i, element in enumerate(elements)), "$EndElements", ""]
    path.write_text("\n".join(map(str, lines)))


@pytest.mark.parametrize("condition, bessel, hankel", [("-bc_hole free", jv, hankel1), ("-bc_4 rigid", jvp, h1vp)])
def test_scattering_from_a_disc(solve, tmp_path, difference, condition, bessel, hankel):
    write_annulus(tmp_path / "annulus.msh", np.linspace(0.1, 2.5, 25), 96)
    k, points = 12, ring((0, 0), 0.4)
    n = np.arange(-12, 13)[:, None]
    modes = hankel1(n, k * 0.4) * np.exp(1j * n * np.arctan2(points[:, 1], points[:, 0]))
    scattered = -np.sum(1j**n * bessel(n, k * 0.1) / hankel(n, k * 0.1) * modes, axis=0)
    options = f"-mesh annulus.msh -model constant -kmax {k} -order 3 -incident_wave 2,0 -total_field {condition}"
    # The absorbing boundary of first order reflects about 1 / (4 k R) of the wave.
    assert difference(solve(options, receivers=points).values - np.exp(1j * k * points[:, 0]), scattered) < 0.04


@pytest.mark.smoke
def test_materials_and_boundaries_by_name(solve, tool, tmp_path, difference):
    write_annulus(tmp_path / "annulus.msh", [0.2, 0.6, 1], 12)
    options = "-mesh annulus.msh -refine 1 -model constant -order 2 -source 0.7,0.1 -source_type point"
    points = ring((0, 0), 0.5)
    by_material = solve(options, "-kmax 3 -material_COAT 5,2 -material_8 5,2 -output u.npy,u.png", receivers=points, ranks=2)
    plain = solve(options, "-kmax 5", receivers=points)
    assert difference(by_material.values, 2 * plain.values) < 1e-6
    assert np.load(tmp_path / "u.npy").shape[1] == 4
    for extra, cause in [("-bc_wall free", "it has hole (4)"), ("-source 0,0", "outside the mesh")]:
        assert cause in tool("solve", *f"{options} -kmax 5 {extra}".split(), status=1).stderr


@pytest.mark.parametrize("name, options", [
    ("helmholtz.msh", "-kmax 40 -refine 0 -bc_5 rigid"),
    ("square_quad.msh", "-kmax 40 -order 2 -bc_top free"),
    ("square_bin_physnames.msh", "-kmax 10 -refine 1 -bc_leftside rigid"),
    ("mesh-3d-box-innersphere.msh", "-kmax 4"),
    ("cube_hex.msh", "-kmax 6 -order 2"),
])
def test_public_meshes(solve, shared_data, name, options):
    assert solve("-model constant -mesh", shared_data / "meshes" / name, options).report["relative_residual"] <= 1e-8


@pytest.mark.smoke
def test_help_lists_the_tools_and_the_preconditioners_options(tool):
    done = tool("solve", "--help")
    assert all(name in done.stdout for name in ("-model_shape", "-receivers_output", "-pc_shifttg_sigma_map")) and not done.stderr
