// A cube of 300 mm, with a narrow feed, a pump's flange and a gauge's tube.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 300, 300, 300};
Cylinder(2) = {0, 150, 150, -30, 0, 0, 3};
Cylinder(3) = {150, 150, 0, 0, 0, -50, 50};
Cylinder(4) = {150, 300, 150, 0, 40, 0, 8};
BooleanUnion{Volume{1}; Delete;}{Volume{2:4}; Delete;}
Mesh.MeshSizeMax = 60;
Mesh.MeshSizeFromCurvature = 8;
Mesh.MeshSizeExtendFromBoundary = 0;

feed() = Surface In BoundingBox{-31, 100, 100, -29, 200, 200};
pump() = Surface In BoundingBox{0, 0, -51, 300, 300, -49};
gauge() = Surface In BoundingBox{100, 339, 100, 200, 341, 200};
wall() = Surface{:};
wall() -= {feed(), pump(), gauge()};
Physical Volume("gas") = Volume{:};
Physical Surface("feed") = {feed()};
Physical Surface("pump") = {pump()};
Physical Surface("gauge") = {gauge()};
Physical Surface("wall") = {wall()};
