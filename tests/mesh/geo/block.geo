// A 2 x 1 x 2 block: prisms and hexahedra below, tetrahedra and pyramids above.
Include "plate.geo";
Delete Physicals;
Extrude {0, 0, 1} { Surface{1, 2}; Layers{2}; Recombine; }
Extrude {0, 0, 1} { Surface{Surface In BoundingBox{-1, -1, 0.9, 3, 2, 1.1}}; }
Physical Surface("floor") = {1, 2};
Physical Volume("gas") = Volume{:};
