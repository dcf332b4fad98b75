"""Abaqus and CalculiX decks, Gmsh meshes and OBJ files: what changes the structure is read, warned of, or refused.

Most tests read a portal of two legs 4 high and a bar 3 long. Its volume shows which strut got which radius.
"""
import math
import re
import shutil
import subprocess

import pytest

NODES = "*Node, nset=every\n1, 0, 0, 0\n2, 0, 0, 4\n3, 3, 0, 4\n4, 3, 0, 0\n"
ELEMENTS = "*Element, type=B31, elset=all\n1, 1, 2\n2, 2, 3\n3, 3, 4\n"
SECTION = "*Beam Section, elset=all, material=m, section=CIRC\n0.1\n"
DECK = NODES + ELEMENTS + SECTION
QUADRATIC = (NODES + "5, 0, 0, 2\n6, 1.5, 0, 4\n7, 3, 0, 2\n"
             "*Element, type={}, elset=all\n1, 1, 5, 2\n2, 2, 6, 3\n3, 3, 7, 4\n")
VERTICES = "v 0 0 0\nv 0 0 4\nv 3 0 4\nv 3 0 0\n"
CIRCLE = {"shape": "circle", "radius": 0.1}
THICK_BAR = {"bar": {"radius": 0.2}}
YOUNG = 1000

needs_gmsh = pytest.mark.skipif(not shutil.which("gmsh"), reason="needs Gmsh")


def assembly(part, rest):
    return (f"*Part, name=P\n{part}*End Part\n*Assembly, name=A\n*Instance, name=P-1, part=P\n*End Instance\n"
            f"{rest}*End Assembly\n")


def volume(legs=0.1, bar=0.1):
    return pytest.approx(math.pi * (8 * legs ** 2 + 3 * bar ** 2), rel=1e-9)


def case(section=None, **cell):
    lattice = {"cell": {"file": "mesh", **cell}, "joints": "point", "elements": 1}
    return {"material": {"model": "svk", "young": YOUNG, "poisson": 0},
            "lattice": lattice | ({"section": section} if section else {}),
            "supports": [{"at": {"node": [0, 0, 0]}, "displacement": [0, 0, 0]}],
            "loads": [{"at": {"node": [0, 0, 4]}, "force": [0, 0, 1e-4]}],
            "steps": {"count": 1}, "output": {"fields": "none"}}


@pytest.fixture
def check(run, tmp_path):
    """Returns the summary, or the error. Without a text the file is there already."""
    def read(text, section=None, ranks=1, status=0, **cell):
        if text:
            (tmp_path / "mesh").write_text(text)
        result = run(case(section, **cell), "-check", ranks=ranks, status=status)
        return result.stderr if status else result.summary
    return read


def says(lines, pattern):
    return any(re.search(pattern, line) for line in lines)


SPELLINGS = {
    "shortened": "*NOD\n1,0,0,0\n2,0,0,4\n3,3,0,4\n4,3,0,0\n*ELEM, TY=B31, ELS=all\n1,1,2\n2,2,3\n3,3,4\n"
                 "*ELS, ELS=bar, GEN\n2, 8, 3\n*BEAM SECT, ELS=all, MAT=m, SECT=CIR\n0.1\n",
    "continued": NODES + "*Element,\n** a comment\n type=B31,\n elset=all,\n1, 1,\n2\n2,\n2, 3\n3, 3, 4,\n" + SECTION +
                 "*Elset, elset=bar,\n generate\n2, 8, 3\n",
    "tabs": (DECK + "*Elset, elset=bar\n2\n").replace(", ", ", \t").replace("*Node", "*\tNode"),
    "heading": "*Heading\nv 2 of <the> portal\n$MeshFormat\n" + DECK + "*Elset, elset=bar\n2\n",
    "parameters": "*Parameter\nH = 2**2  # high\nh = -2**2 + 7; kind = 'B31'\n"
                  "r = sqrt(H) / (2e1 * cos(0)) * pow(1, h)\nunused = [1, 2]\n"
                  "*Node\n1\n2, 0, 0, <H>\n3, <h>, 0, <H>\n4, <h>\n" + ELEMENTS.replace("B31", "<kind>") +
                  SECTION.replace("0.1", "<r>") + "*Elset, elset=bar\n2\n",
    "set of an instance": assembly(DECK, "*Elset, elset=bar, instance=P-1\n2,\n"),
    "entry of an instance": assembly(DECK, '*Elset, elset=inner\n"P-1".2\n*Elset, elset=bar\ninner\n'),
    "set in an instance": assembly(DECK + "*Elset, elset=top\n2\n", "*Elset, elset=bar\nP-1.top\n"),
    "set that grows later": DECK + "*Elset, elset=a\n2\n*Elset, elset=bar\na\n*Elset, elset=a\n3\n",
    "section before its set": SECTION + NODES + ELEMENTS + "*Elset, elset=bar\n2\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_deck_means_the_same_however_it_is_spelled(check, name):
    summary = check(SPELLINGS[name], groups=THICK_BAR)
    assert summary["volume"] == volume(bar=0.2)
    assert not summary["warnings"]


def test_an_assembly_set_reaches_only_its_own_instance(check):
    text = assembly(DECK, "*Instance, name=P-2, part=P\n0, 0, 4\n*End Instance\n*Elset, elset=bar, instance=P-2\n2\n")
    assert check(text, ranks=2, groups=THICK_BAR)["volume"] == pytest.approx(math.pi * (19 * 0.1 ** 2 + 3 * 0.2 ** 2))


def test_a_group_that_both_part_and_assembly_have_is_the_parts(check):
    summary = check(assembly(DECK + "*Elset, elset=bar\n2\n", "*Elset, elset=bar, instance=P-1\n1\n"), groups=THICK_BAR)
    assert summary["volume"] == volume(bar=0.2)
    assert says(summary["warnings"], "'bar'.*assembly")


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_last_definition_of_a_node_or_element_counts(check, tmp_path, ranks):
    (tmp_path / "more").write_text("*Node\n3, 3, 0, 4\n*Element, type=B31\n2, 2, 3\n")
    text = QUADRATIC.format("B32").replace("3, 3, 0, 4", "3, 9, 9, 9").replace("2, 2, 6, 3", "2, 1, 6, 77")
    summary = check(text + "*Include, input=more\n" + SECTION, ranks=ranks, circle="radius")
    assert summary["volume"] == volume()
    assert says(summary["notes"], "node 3 is defined again")
    assert says(summary["warnings"], "element 2 is defined again on line 4.* 2 struts")


@pytest.mark.parametrize("text, cell, radius, is_certain, words", [
    (DECK, {}, 0.1, True, "radius, as in Abaqus"),
    (QUADRATIC.format("B32R") + SECTION, {}, 0.05, True, "diameter, as in CalculiX.*B32R"),
    (SECTION + QUADRATIC.format("B32R"), {"circle": "radius"}, 0.1, True, "radius, as the cell's"),
    (DECK, {"circle": "diameter"}, 0.05, True, "diameter, as the cell's"),
    (assembly(QUADRATIC.format("B32") + SECTION, ""), {}, 0.1, True, r"radius, as in Abaqus.*\*PART"),
    (QUADRATIC.format("B32") + SECTION, {}, 0.1, False, "radius.*nothing shows.*factor of 4"),
    (QUADRATIC.format("B32") + SECTION + "*Node File\nU\n", {}, 0.05, False, r"diameter.*\*NODE FILE"),
    (assembly(QUADRATIC.format("B32R") + SECTION, ""), {}, 0.05, False, r"B32R, but also \*PART")])
def test_one_number_on_a_circle_goes_by_the_evidence(check, text, cell, radius, is_certain, words):
    summary = check(text, **cell)
    assert summary["volume"] == volume(radius, radius)
    assert says(summary["notes"], words)
    assert bool(summary["warnings"]) != is_certain


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_a_leg_stretches_as_it_does_in_calculix(run, tmp_path):
    text = (QUADRATIC.format("B32R") + "*Nset, nset=foot\n1\n*Nset, nset=head\n2\n"
            "*Material, name=m\n*Elastic\n1000, 0\n" + SECTION + "0, 1, 0\n*Boundary\nfoot, 1, 6\n"
            "*Step\n*Static\n*Cload\nhead, 3, 1e-4\n*Node Print, nset=head\nU\n*End Step\n")
    for name in ("mesh", "job.inp"):
        (tmp_path / name).write_text(text)
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True)
    result = run(case() | {"probes": {"head": {"set": "head"}}}, ranks=2)
    assert result.last["head.uz"] == pytest.approx(float((tmp_path / "job.dat").read_text().split()[-1]), rel=0.05)
    assert not result.summary["warnings"]


def test_all_that_is_left_out_of_a_deck_is_named_once(check):
    keywords = ["MPC", "TIE", "EQUATION", "COUPLING", "KINEMATIC COUPLING", "RIGID BODY", "IMPERFECTION", "RELEASE",
                "MODEL CHANGE", "NODAL THICKNESS", "BEAM SECTION OFFSET", "CONTACT PAIR", "FOUNDATION"]
    text = (NODES + ELEMENTS.replace("B31", "B21") + SECTION.replace("CIRC", "CIRC, offset2=0.5, offset1=0, odd=1") +
            "".join(f"*{keyword}\n1, 2\n" for keyword in keywords) + "*Equ\n*Element, type=S4R\n9, 1, 2, 3, 4\n")
    warnings = check(text, ranks=2, circle="radius")["warnings"]
    for words in [*(rf"\*{keyword} is not read" for keyword in keywords), r"mesh:\d+: \*EQUATION.*2 times",
                  "OFFSET2", "parameter odd", "S4R", "plane elements B21"]:
        assert says(warnings, words), words
    assert len(warnings) == len(keywords) + 4


def test_output_and_analysis_keywords_earn_no_warning(check):
    summary = check("*Preprint, echo=NO\n" + DECK + "*Material, name=m\n*Elastic\n1, 0\n*Step, nlgeom=YES\n*Static\n"
                    "*Boundary\n1, ENCASTRE\n*Restart, write\n*Output, field\n*Node Output\nU\n*End Step\n")
    assert not summary["warnings"]
    assert says(summary["notes"], "supports, loads and steps come from the case")


def test_trusses_are_a_warning_where_the_deck_is_more_than_a_mesh(check):
    mesh = NODES + ELEMENTS.replace("B31", "T3D2")
    summary = check(mesh + f"*Solid Section, elset=all, material=m\n{math.pi / 100}\n")
    assert summary["volume"] == volume()
    assert says(summary["warnings"], "truss")
    summary = check(mesh, CIRCLE)
    assert says(summary["notes"], "truss") and not summary["warnings"]


@pytest.mark.parametrize("section, words", [("RECT\n0.1, 0.2", "RECT"), ("CIRC\n0.1, 0.2", "elliptical"),
                                            ("CIRC, nodal thickness\n0.1, 0.1", "nodal thickness")])
def test_another_section_is_refused_or_replaced_with_a_warning(check, section, words):
    text = NODES + ELEMENTS + f"*Beam Section, elset=all, material=m, section={section}\n"
    assert words in check(text, status=2)
    assert says(check(text, CIRCLE, ranks=2)["warnings"], "mesh:10: .*" + words)
    assert not check(None, CIRCLE, radii="ignore")["warnings"]


def test_general_sections_of_several_moduli_are_a_warning(check):
    sections = "".join(f"*Elset, elset=e{young}\n{members}\n*Beam General Section, elset=e{young}, section=CIRC\n0.1\n"
                       f"{axis}\n{young}, 1\n" for members, axis, young in [("1, 3", "0, 1, 0", 5), ("2", "", 7)])
    summary = check(NODES + ELEMENTS + sections)
    assert summary["volume"] == volume()
    assert says(summary["warnings"], "differ in their moduli")


def test_a_set_that_is_not_defined_is_a_warning(check):
    assert says(check(DECK + "*Elset, elset=a\n1, legz\n")["warnings"], "mesh:13: .*no element set 'legz'")


@pytest.mark.parametrize("text, cause", [
    (DECK + "*EL\n", "several keywords"),
    (DECK + "*NGE\n1, 4\n", "generates"),
    (DECK + "*Element, type=B31\n4, 1,\n", "lacks a node"),
    (DECK + "*Elset, elset=a, generate\n3, 1\n", "ends before it starts"),
    (DECK.replace("0.1", "<r>"), "mesh:11: no *Parameter before this line gives <r>"),
    ("*Parameter\nr = 1/10\n" + DECK.replace("0.1", "<r>"), "cannot work out <r> (line 2)"),
    ("*Parameter\nr = 0.1\n" + DECK.replace("0.1", "<r>") + "*Parameter\nr = 0.2\n", "changes after it was used"),
    (assembly(DECK, "*Elset, elset=a, instance=Q\n1\n"), "no instance before this is named 'Q'"),
    (VERTICES + "call more.obj\nl 1 2\n", "mesh:5: 'call'"),
    (VERTICES + "cstype taylor\ndeg 1\ncurv 0 1 1 2\n", "bspline and bezier"),
    (VERTICES + "cstype bspline\ndeg 1\ncurv 0 1.5 1 2 3\nparm u 0 0 1 2 2\nend\n", "trimmed"),
    (VERTICES + "cstype bspline\ndeg 1\ncurv 0 2 1 2 3 4\nparm u 0 0 1 1 2 2\nend\n", "double knot")])
def test_what_cannot_be_read_is_refused(check, text, cause):
    assert cause in check(text, status=2)


def test_only_a_deck_takes_the_key_circle(check):
    assert "only for Abaqus" in check(VERTICES + "l 1 2 3 4\n", CIRCLE, status=2, circle="diameter")


@pytest.mark.parametrize("lines", [
    "g legs\nl 1 2\nl 3 4\ng top bar\nl 2 3\n",
    "o bar\ng top\nl 2 3\no legs\nl 1 2\nl 3 4\n",
    "g bar\no portal\nl -3 -2\ng\nl 1/1 2/2\nl 3 4\n",
    "l 1\\\n2 # C:\\\nl 3 4\ng top \\\nbar\nmtllib C:\\\nl 2\\\n\\\n3\n",
    "l 1 2\nl 3 4\nusemtl bar\ncstype rat bspline\ndeg 1\ncurv 0 3 2 3\nparm u 0 0 \\\n3 3\nend\n"])
def test_an_obj_line_is_in_all_its_groups(check, lines):
    summary = check(VERTICES + lines, CIRCLE, groups=THICK_BAR)
    assert summary["volume"] == volume(bar=0.2)
    assert not summary["warnings"]


def test_faces_and_unknown_statements_of_an_obj_are_warnings(check):
    warnings = check(VERTICES + "vn 0 0 1\ns off\nl 1 2 3 4\nf 1 2 \\\n3\nline 1 3\n", CIRCLE)["warnings"]
    assert len(warnings) == 2 and says(warnings, "1 faces") and says(warnings, "mesh:10: .*'line'")


def write_by_gmsh(folder, options, more=""):
    (folder / "portal.geo").write_text("""
        Point(1) = {0, 0, 0}; Point(2) = {0, 0, 4}; Point(3) = {3, 0, 4}; Point(4) = {3, 0, 0};
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Transfinite Curve{:} = 5;
        Physical Curve("all", 1) = {1, 2, 3}; Physical Curve("bar", 2) = {-2};
        Physical Point("feet", 1) = {1, 4}; Physical Point("heads", 2) = {2, 3};
        """ + more + "\n")
    subprocess.run(["gmsh", "portal.geo", "-1", "-o", "portal.msh", *options.split()], cwd=folder, check=True,
                   capture_output=True)
    shutil.copy(min(folder.glob("portal*.msh")), folder / "mesh")


def pull(feet, heads, section=None, **cell):
    return case(section, **cell) | {"supports": [{"at": {"set": feet}, "displacement": [0, 0, 0]}],
                                    "loads": [{"at": {"set": heads}, "force": [0, 0, 2e-4]}],
                                    "probes": {"heads": {"set": heads}}}


def stretch(length=4):
    """Of a leg that carries half of the pull."""
    return pytest.approx(1e-4 * length / (YOUNG * math.pi * 0.1 ** 2), rel=1e-3)


@needs_gmsh
@pytest.mark.parametrize("options, ranks", [
    ("-format msh22", 2), ("-format msh22 -bin -order 2 -part 3", 1), ("-format msh41", 1),
    ("-format msh41 -part 5 -part_ghosts", 2), ("-format msh41 -bin -part 5 -part_ghosts -order 7", 1)])
def test_physical_groups_of_gmsh_are_groups_and_places(run, tmp_path, options, ranks):
    write_by_gmsh(tmp_path, options)
    result = run(pull("feet", "heads", CIRCLE, groups=THICK_BAR) | {"probes": {"heads": {"set": "bar"}}}, ranks=ranks)
    assert result.summary["volume"] == volume(bar=0.2)
    assert (result.summary["joints"], result.last["heads.uz"]) == (4, stretch())
    assert not result.summary["warnings"]


@needs_gmsh
@pytest.mark.parametrize("form", ["msh22", "msh41"])
def test_one_partition_of_a_mesh_is_a_warning(run, tmp_path, form):
    write_by_gmsh(tmp_path, f"-format {form} -part 2 -part_split")
    result = run(case(CIRCLE) | {"supports": [{"at": "zmin", "displacement": [0, 0, 0]}], "loads": []}, "-check")
    assert says(result.summary["warnings"], "only partition 1")


@needs_gmsh
def test_other_sections_of_a_mesh_are_passed_over_whole(check, tmp_path):
    write_by_gmsh(tmp_path, "-format msh41", "Periodic Curve{3} = {-1} Translate{3, 0, 0};")
    summary = check((tmp_path / "mesh").read_text() + "$Comments\n$Nodes\nwere made by hand\n$EndComments\n", CIRCLE)
    assert summary["volume"] == volume()
    assert says(summary["notes"], r"\$Periodic")


FEET = "*Nset, nset=feet, generate\n1, 4, 3\n"


@pytest.mark.parametrize("text, feet, heads, ranks", [
    (DECK + FEET + "*Elset, elset=bar\n2\n*Nset, nset=heads, elset=bar\n", "FEET", "heads", 1),
    ("*Node, nset=feet\n1\n4, 3\n*Node\n2, 0, 0, 4\n3, 3, 0, 4\n" + ELEMENTS + "*Elset, elset=bar\n2\n",
     "feet", "bar", 2),
    (assembly(DECK + FEET + "*Nset, nset=s\n1\n", "*Nset, nset=s, instance=P-1\n2\n*Nset, nset=s\nP-1.3\n"),
     "P-1.feet", "s", 3),
    (VERTICES + "l 1 2 3 4\ng feet\np 1 -1\ng heads\np 2\np 3\n", "feet", "heads", 1),
    ("x,y,z\n0,0,0\n0,0,4\n3,0,4\n3,0,0\n0,1,0\nn1,n2,group\n0,1,\n1,2,bar\n2,3,\n0,4,feet\n3,4,feet\n",
     "feet", "bar", 1)])
def test_a_set_is_a_place(run, tmp_path, text, feet, heads, ranks):
    (tmp_path / "mesh").write_text(text)
    assert run(pull(feet, heads, CIRCLE), ranks=ranks).last["heads.uz"] == stretch()


def test_a_node_set_keeps_its_nodes_inside_struts_and_a_group_does_not(run, tmp_path):
    (tmp_path / "mesh").write_text(QUADRATIC.format("B32") + FEET + "*Nset, nset=knees\n5, 7\n*Elset, elset=bar\n2\n")
    result = run(pull("feet", "knees", CIRCLE, scale=2) | {"probes": {"heads": {"set": "bar"}}})
    assert (result.summary["joints"], result.last["heads.uz"]) == (6, stretch(2 * 2))


def test_a_group_that_ends_inside_a_strut_has_a_joint_there(run, tmp_path):
    """Its two joints are 1 and 3 above the foot. Each segment has vertices of its own."""
    segments = (f"v 0 0 {z}\nv 0 0 {z + 1}\ng {'middle' if z in (1, 2) else ''}\nl -2 -1\n" for z in range(4))
    (tmp_path / "mesh").write_text("".join(segments))
    result = run(case(CIRCLE) | {"probes": {"middle": {"set": "middle"}}})
    assert (result.summary["joints"], result.last["middle.uz"]) == (4, stretch(2))


def test_sets_are_places_of_a_graph_that_is_divided_among_the_ranks(run, tmp_path):
    """A comb of 600 teeth, each a line with vertices of its own. Every other one is pulled."""
    lines = []
    for x in range(600):
        lines += [f"v {x} 0 0\nv {x} 0 4\nv {x} 0 0\nv {x + 1} 0 0", "g teeth\nl -4 -3\ng back\nl -2 -1"]
        lines += ["g tips\np -3"] * (x % 2)
    (tmp_path / "mesh").write_text("\n".join(lines))
    comb = pull("back", "tips", CIRCLE)
    comb["loads"][0]["force"][2] = 300 * 1e-4
    assert run(comb, ranks=3).last["heads.uz"] == stretch()


def test_a_set_holds_each_piece_of_a_part(run, tmp_path):
    (tmp_path / "mesh").write_text(VERTICES + "l 1 2\nl 3 4\ng feet\np 1 4\ng heads\np 2 3\n")
    result = run(pull("feet", "heads", CIRCLE), ranks=2)
    assert (result.summary["struts"], result.last["heads.uz"]) == (2, stretch())


def test_a_node_of_a_set_that_no_strut_has_is_a_warning(run, tmp_path):
    (tmp_path / "mesh").write_text(DECK + FEET + "*Node, nset=heads\n9, 5, 5, 5\n*Nset, nset=heads\n2, 3\n")
    assert says(run(pull("feet", "heads"), "-check").summary["warnings"], "1 of the 3 nodes of the set 'heads'")


@pytest.mark.parametrize("heads, lattice, cause", [
    ("hats", {}, "no set 'hats', or it is empty. Its node sets: every, feet, point. Its groups of struts: all, m"),
    ("point", {}, "reference point"),
    ("every", {"repeat": [2, 1, 1]}, "repeats it"),
    ("every", {"cell": "bcc", "size": 1, "relative_density": 0.1}, "only a lattice from a file")])
def test_a_set_that_is_no_place_is_refused(run, tmp_path, heads, lattice, cause):
    (tmp_path / "mesh").write_text(DECK + FEET + "*Node, nset=point\n9, 5, 5, 5\n")
    content = pull("feet", heads)
    content["lattice"] |= lattice
    assert cause in run(content, "-check", ranks=2, status=2).stderr
