// A round pipe of tetrahedra, with a radius of 0.5 and a length of 2.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 2, 0, 0, 0.5};
Physical Surface("wall") = {1};
Physical Surface("out") = {2};
Physical Surface("in") = {3};
Physical Volume("gas") = {1};
Mesh.MeshSizeMax = 0.3;
