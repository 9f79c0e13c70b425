// A right-angled bend of unit radius, with two straight legs.
SetFactory("OpenCASCADE");
Cylinder(1) = {-4, 0, 0, 2, 0, 0, 1};
Torus(2) = {0, 0, 0, 2, 1, Pi / 2};
Rotate{{0, 0, 1}, {0, 0, 0}, -Pi / 2}{Volume{2};}
Translate{-2, 2, 0}{Volume{2};}
Cylinder(3) = {0, 2, 0, 0, 2, 0, 1};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};
Mesh.MeshSizeMax = 0.3;
inlet() = Surface In BoundingBox{-4.1, -2, -2, -3.9, 2, 2};
outlet() = Surface In BoundingBox{-2, 3.9, -2, 2, 4.1, 2};
wall() = Surface{:};
wall() -= {inlet(), outlet()};
Physical Volume("gas") = Volume{:};
Physical Surface("inlet") = {inlet()};
Physical Surface("outlet") = {outlet()};
Physical Surface("wall") = {wall()};
