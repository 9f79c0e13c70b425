// gmsh -2 quadrilaterals.geo && rarefy mesh convert quadrilaterals.msh quadrilaterals.cgns
Include "square.geo";
Transfinite Surface{1};
Recombine Surface{1};
