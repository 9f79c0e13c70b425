// gmsh -2 nozzle.geo && rarefy mesh convert nozzle.msh nozzle.cgns
// A conical nozzle, in throat radii: a chamber, a 45 degree inlet, the throat and a 20 degree bell.
x[] = {-10, -4.5, -0.5, 0.5, 0.5 + 4 / Tan(Pi / 9)};
r[] = {5, 5, 1, 1, 5};
cells[] = {6, 18, 10, 36};
growth[] = {0.9, 0.9, 1, 1.04};
For i In {0:4}
  Point(1 + i) = {x[i], 0, 0}; Point(11 + i) = {x[i], r[i], 0};
  Line(21 + i) = {11 + i, 1 + i};
  Transfinite Curve{21 + i} = 21 Using Progression 1.08;
EndFor
For i In {0:3}
  Line(1 + i) = {1 + i, 2 + i}; Line(11 + i) = {11 + i, 12 + i};
  Transfinite Curve{1 + i, 11 + i} = cells[i] + 1 Using Progression growth[i];
  Curve Loop(1 + i) = {1 + i, -(22 + i), -(11 + i), 21 + i}; Plane Surface(1 + i) = {1 + i};
  Transfinite Surface{1 + i}; Recombine Surface{1 + i};
EndFor
Physical Surface("gas") = {1:4};
Physical Curve("axis") = {1:4};
Physical Curve("wall") = {11:14};
Physical Curve("chamber") = {21};
Physical Curve("exit") = {25};
