"""Particle lists as other programs write them."""

import re
import tomllib

import numpy as np
import pytest

import thiele as th
from thiele.inputs.readings import readings_of

BOX = {"width": "20 mm", "depth": "20 mm", "height": "10 mm"}
STEP = "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS ff ff ff\n0 20\n0 20\n-10 10\nITEM: ATOMS {}\n"
DUMP = STEP.format(900, "id type x y z vx radius ") + "1 1 5 5 3 0 2 \n2 1 15 5 3 0 2 \n"


def bed_of(folder, text, **settings):
    (folder / "list.txt").write_text(text, encoding="utf-8")
    return th.PackedBed(particles=th.ParticleFile(file=folder / "list.txt", unit="mm", **settings), **BOX)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("#format x_y_z_r\n5\t5\t3\t2\n15\t5\t3\t2\n", "'r' as radius"),
        ("#format id_x_y_z_r_matId\n0 5 5 3 2 0\n1 15 5 3 2 0\n", "Ignored 'id', 'matId'"),
        ("#format x_y_z_r_attrs\n5 5 3 2 7 8\n15 5 3 2 7 8\n", "'r' as radius"),
        ("# columns: x, y, z, radius\n5 5 3 2\n15 5 3 2\n", "'radius' as radius"),
        ("# made on Monday evening\n5 5 3 4\n15 5 3 4\n", "column 4 as diameter, with lengths in mm"),
        ("Points:0,Points:1,Points:2,rad\n5,5,3,2\n15,5,3,2\n", "'rad' as radius"),
        ("Position X,Position Y,Position Z,Particle radius,rot_x\n5,5,3,2,1\n15,5,3,2,1\n", "Ignored 'rot_x'"),
        (DUMP, "LIGGGHTS dump"),
        (DUMP.replace("900", "0").replace(" 3 0", " 8 0") + DUMP, "the last of its 2 time steps (900)"),
        (STEP.format(0, "xs ys zs diameter") + "0.25 0.25 0.65 4\n0.75 0.25 0.65 4\n", "times the box"),
        ("Bed\n\n2 atoms\n\nAtoms # sphere\n\n1 1 4 9 5 5 3\n2 1 4 9 15 5 3\n\nVelocities\n\n1 0 0 0\n", "data file"),
        ("time,id,x,y,z,d\n0,1,5,5,8,4\n0,2,15,5,8,4\n1,1,5,5,3,4\n1,2,15,5,3,4\n", "last of 2 time steps"),
        ("id,x,y,z,diameter\n1,5,5,3,4\n2,15,5,3,4\nAverage,10,5,3,4\n", "skipped line 4 ('Average"),
        ("id,x,y,z,diameter\n1,5,5,3,4\n2,15,5,3,4\n,10,5,3,4\n", "skipped line 4"),
    ],
)
def test_two_spheres(tmp_path, text, said):
    bed = bed_of(tmp_path, text)
    particles = bed.pack()
    assert np.column_stack([particles.centres, particles.diameters]) * 1e3 == pytest.approx(
        np.array([[5, 5, 3, 4], [15, 5, 3, 4]])
    )
    assert said in " ".join(readings_of(bed))


@pytest.mark.parametrize("sizes", ["diameter,length,inner_diameter", "OD,L,ID", "d_out,h,d_in"])
def test_rings_in_other_words(tmp_path, sizes):
    rings = bed_of(tmp_path, f"x,y,z,{sizes},nx,ny,nz\n5,5,3,4,6,2,1,0,0\n15,5,3,4,6,2,0,1,0\n").pack()
    assert rings.volumes == pytest.approx(np.pi * (2**2 - 1) * 6e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z,rot_x,rot_y,rot_z,diameter,height\n5,5,3,1.57,0,0,4,6\n", "'rot_x' turns the particles"),
        ("x,y,z,qw,qx,qy,qz,d,h\n5,5,3,0.7,0.7,0,0,4,6\n", "'qw' turns the particles"),
        ("x,y,z,d,h,axis_x,axis_y\n5,5,3,4,6,1,0\n", "'axis_x' turns the particles"),
        ("x,y,z,d,wall_thickness\n5,5,3,4,1\n", "'wall_thickness' is not understood"),
        ("x,y,z,d,r\n5,5,3,4,7\n", "'d' is not twice 'r'"),
        ("# the last number is each sphere's radius\n5 5 3 2\n", "comments speak of a radius"),
        ("step,x,y,z,d\n0,5,5,8,4\n1,5,5,3,4\n", "several time steps"),
        ("id,x,y,z,d\n1,5,5,8,4\n2,15,5,8,4\n1,5,5,3,4\n2,15,5,3,4\n", "lists every id 2 times"),
        ("5 5 3 2\n15 5 3 2\n# radii last\n", "comments speak of a radius"),
        (DUMP[:-16], "announces 2 particles, but lists 1"),
    ],
)
def test_what_would_change_the_bed_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(th.InputError, match=message):
        bed_of(tmp_path, text).pack()


def test_the_refusal_of_another_origin_says_how_to_place_it(tmp_path):
    text = "x,y,z,d\n-5,0,-11,2\n5,0,-13,2\n"
    with pytest.raises(th.InputError, match="outside the container") as refusal:
        bed_of(tmp_path, text).pack()
    origin = tomllib.loads(re.search(r"origin = \[.*\]", str(refusal.value))[0])
    assert bed_of(tmp_path, text, **origin).pack().centres * 1e3 == pytest.approx(np.array([[5, 10, 3], [15, 10, 1]]))
