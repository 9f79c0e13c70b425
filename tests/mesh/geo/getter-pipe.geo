// A pipe of 60 radii.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 60, 0, 0, 1};
Mesh.MeshSizeMax = 0.55;
Physical Volume("gas") = {1};
Physical Surface("inlet") = {3};
Physical Surface("outlet") = {2};
Physical Surface("wall") = {1};
