// The gas in a 90 degree elbow of 16 mm bore, in mm. `gmsh elbow.geo -` writes elbow.step.
SetFactory("OpenCASCADE");
Torus(1) = {0, 0, 0, 20, 8, Pi / 2};
Cylinder(2) = {20, -10, 0, 0, 10, 0, 8};
Cylinder(3) = {-10, 20, 0, 10, 0, 0, 8};
BooleanUnion{ Volume{1}; Delete; }{ Volume{2, 3}; Delete; }
Save "elbow.step";
