// Half of a capsule 1.2 m wide, with a spherical heat shield, in a ball of gas.
SetFactory("OpenCASCADE");
Sphere(1) = {1.2, 0, 0, 1.2};
Cone(2) = {-0.2, 0, 0, 1.1, 0, 0, 0.62, 0.2};
BooleanIntersection(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Sphere(4) = {0.9, 0, 0, 2.2};
Box(5) = {-3, -3, 0, 8, 6, 3};
BooleanIntersection(6) = {Volume{4}; Delete;}{Volume{5}; Delete;};
BooleanDifference(7) = {Volume{6}; Delete;}{Volume{3}; Delete;};

// Small cells in the shock layer.
Field[1] = Ball;
Field[1].XCenter = 0.2;
Field[1].Radius = 0.7;
Field[1].Thickness = 1.3;
Field[1].VIn = 0.09;
Field[1].VOut = 0.5;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

body() = Surface In BoundingBox{-0.4, -0.9, -0.1, 1.1, 0.9, 0.9};
middle() = Surface In BoundingBox{-4, -4, -0.01, 4, 4, 0.01};
space() = Surface{:};
space() -= {body(), middle()};
Physical Volume("gas") = Volume{:};
Physical Surface("body") = {body()};
Physical Surface("middle") = {middle()};
Physical Surface("space") = {space()};
