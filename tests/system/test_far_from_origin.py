"""Where a structure lies changes nothing but the translation that u = (F - I) X gives it."""
import itertools

import h5py
import pytest

from test_stability import RADIUS, SIZE, column, cubic, euler_strain

FAR = 1e5 * SIZE + 0.123


def placed(tmp_path, offset, boundary, **more):
    """Two cubic cells, periodic or as a frame with affine boundaries, that are compressed along y."""
    if boundary == "periodic":
        nodes = [(0.5, 0.5, 0.5)] + [tuple(end if k == axis else 0.5 for k in range(3))
                                     for axis in range(3) for end in (0, 1)]
        struts, cell = [(0, k) for k in range(1, 7)], {"vectors": [[SIZE, 0, 0], [0, SIZE, 0], [0, 0, SIZE]]}
    else:
        nodes, cell = list(itertools.product(range(2), repeat=3)), {}
        struts = [(i, j) for i in range(8) for j in range(i) if bin(i ^ j).count("1") == 1]
    path = tmp_path / f"cell-{offset}.obj"
    path.write_text("".join("v %r %r %r\n" % tuple(offset + SIZE * x for x in node) for node in nodes)
                    + "".join(f"l {a + 1} {b + 1}\n" for a, b in struts))
    case = cubic([1, 2, 1] if cell else 1, 0.998, steps=2, **more)
    del case["lattice"]["size"]
    case["lattice"] |= {"cell": cell | {"file": str(path)},
                        "section": {"shape": "ellipse", "width": 2 * RADIUS, "height": 2.4 * RADIUS}}
    case["homogenization"]["boundary"] = boundary
    case["probes"] = {"all": {"box": [[offset - SIZE] * 3, [offset + 3 * SIZE] * 3]}}
    return case


@pytest.mark.parametrize("arc_length", [False, True])
@pytest.mark.parametrize("boundary, waves, ranks", [("periodic", 1, 2), ("affine", 2, 1)])
def test_a_far_lattice_takes_the_same_steps_onto_the_same_branch(run, tmp_path, boundary, waves, ranks, arc_length):
    cases = [placed(tmp_path, offset, boundary) for offset in (0, FAR)]
    near, far = (run(case | {"steps": {"count": 2, "arc_length": arc_length}}, ranks=ranks) for case in cases)
    assert 0.002 * far.summary["critical"][0]["load"] == pytest.approx(euler_strain(waves), rel=0.01)
    assert far.last["P22"] == pytest.approx(near.last["P22"], rel=1e-5)
    assert far.last["all.ux"] == pytest.approx(near.last["all.ux"], abs=1e-4)
    assert far.last["all.uy"] - near.last["all.uy"] == pytest.approx(-0.002 * FAR, rel=1e-8)
    assert sum(far.column("iterations")) == pytest.approx(sum(near.column("iterations")), rel=0.15)


def test_a_far_lattice_buckles_towards_its_imperfection(run, tmp_path):
    near, far = (run(placed(tmp_path, offset, "periodic", stability={"mode_imperfection": 1e-3}))
                 for offset in (0, FAR))
    assert far.column("all.ux") == pytest.approx(near.column("all.ux"), rel=1e-4)
    assert far.column("iterations") == pytest.approx(near.column("iterations"), rel=0.15)


def test_fields_and_checkpoints_hold_the_whole_displacement(run, tmp_path):
    case = placed(tmp_path, FAR, "periodic", output={"fields": "last"})
    case["steps"] = {"count": 8, "arc_length": True}
    unbroken = run(case)
    first = run(case, "-set", "steps.max_steps=4", status=1)
    with h5py.File(first.folder / "checkpoint.h5") as file:
        assert file["states/displacement"][:].min() == pytest.approx(-0.002 * FAR * first.last["load"], rel=1e-3)
    result = run(case, "-restart", folder=first.folder, ranks=2)
    assert result.column("P22") == pytest.approx(unbroken.column("P22"), rel=1e-5)
    with h5py.File(max(result.folder.glob("fields-*.hdf"))) as file:
        assert file["VTKHDF/PointData/displacement"][:, 1] == pytest.approx(-0.002 * FAR, rel=1e-3)


def test_a_far_beam_follows_the_elastica(run):
    """At 1.152 times Euler's load the tip lies 0.593 of the length to the side."""
    case = column(1.1517, steps={"count": 2})
    case["beams"][0]["line"] = [[1e7, 1e7, 1e7], [1e7 + 100, 1e7, 1e7]]
    assert abs(run(case).last["tip.uy"]) == pytest.approx(59.3, rel=0.01)
