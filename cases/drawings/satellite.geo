// A 3U satellite with two panels and a boom, in mm. As in most assemblies, its solids overlap.
// `gmsh satellite.geo -` writes satellite.stl.
SetFactory("OpenCASCADE");
Box(1) = {0, -50, -50, 340, 100, 100};
Box(2) = {240, 45, -1, 100, 305, 2};
Box(3) = {240, -350, -1, 100, 305, 2};
Cylinder(4) = {60, 0, 40, 0, 0, 160, 6};
Mesh.StlLinearDeflection = 0.1;
Save "satellite.stl";
