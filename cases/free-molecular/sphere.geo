// gmsh -3 sphere.geo && rarefy mesh convert sphere.msh sphere.cgns
// The quarter y, z > 0 of the shell between a sphere of unit diameter and the far field.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1.2};
Sphere(2) = {0, 0, 0, 0.5};
Box(3) = {-2, 0, 0, 4, 2, 2};
BooleanDifference(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanIntersection(5) = {Volume{4}; Delete;}{Volume{3}; Delete;};

body() = Surface In BoundingBox{-0.6, -0.6, -0.6, 0.6, 0.6, 0.6};
planes() = Surface In BoundingBox{-2, -0.01, -2, 2, 0.01, 2};
planes() += Surface In BoundingBox{-2, -2, -0.01, 2, 2, 0.01};
outside() = Surface{:};
outside() -= {body(), planes()};
Physical Surface("sphere") = {body()};
Physical Surface("symmetry") = {planes()};
Physical Surface("farfield") = {outside()};
Physical Volume("gas") = {5};

Field[1] = MathEval;
Field[1].F = "0.06 + 0.25 * (Sqrt(x^2 + y^2 + z^2) - 0.5)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
