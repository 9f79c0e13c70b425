// A drum, with a small crucible in its floor and off its axis.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 1, 0.8};
Cylinder(2) = {0.1, 0, 0, 0, 0, -0.04, 0.02};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Mesh.MeshSizeMax = 0.1;
Mesh.MeshSizeFromCurvature = 10;
source() = Surface In BoundingBox{0, -0.1, -0.05, 0.2, 0.1, -0.03};
crucible() = Surface In BoundingBox{0, -0.1, -0.05, 0.2, 0.1, 0.01};
crucible() -= {source()};
substrate() = Surface In BoundingBox{-1, -1, 0.9, 1, 1, 1.1};
wall() = Surface{:};
wall() -= {source(), crucible(), substrate()};
Physical Volume("gas") = Volume{:};
Physical Surface("source") = {source()};
Physical Surface("crucible") = {crucible()};
Physical Surface("substrate") = {substrate()};
Physical Surface("wall") = {wall()};
