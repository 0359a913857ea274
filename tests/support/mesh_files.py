"""Files such as users bring, made with gmsh."""

import thiele as th
from thiele.geometry.gmsh_session import gmsh_model
from thiele.geometry.grading import Grading

# In mm: a coat between radii 1 and 1.5 around an open channel.
COATED_CHANNEL = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 1.5};
BooleanFragments{ Surface{1, 2}; Delete; }{ }
Physical Surface("channel") = {1}; Physical Surface("washcoat") = {2};
Physical Curve("interface") = Boundary{ Surface{1}; };
Physical Curve("back") = CombinedBoundary{ Surface{1, 2}; };
"""
BOX = 'SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, 2, 2, 2};\n'
SQUARE = 'SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 2, 2};\n'
CYLINDER = 'SetFactory("OpenCASCADE");\nCylinder(1) = {0, 0, 0, 0, 0, 2, 1};\n'


def export(script, path, size=0.3, dimension=None, **options):
    """Mesh a .geo script and write it in the format that `path` names. Options are those under Mesh."""
    source = path.with_name("source.geo")
    source.write_text(script)
    settings = {"Mesh.MeshSizeMax": size, "Mesh.Smoothing": 1} | {f"Mesh.{key}": each for key, each in options.items()}
    with gmsh_model(settings) as gmsh:
        gmsh.merge(str(source))
        gmsh.model.mesh.generate(dimension or gmsh.model.getDimension())
        gmsh.write(str(path))
    return path


def mesh_of(file, unit="mm", **settings):
    """The coarsest quadratic mesh of a file."""
    return th.GeometryFile(file=file, unit=unit, **settings).mesh(Grading(), 0, 2)
