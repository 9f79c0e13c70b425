// gmsh -2 cone.geo && rarefy mesh convert cone.msh cone.cgns
// The gas around the front of a blunted 70 degree cone, in mm: the half plane above its axis.
nose = 12.5; base = 25; corner = 1.25; angle = 70 * Pi / 180;
x1 = nose * (1 - Sin(angle)); r1 = nose * Cos(angle);
r2 = base - corner * (1 - Cos(angle)); x2 = x1 + (r2 - r1) / Tan(angle);
x3 = x2 + corner * Sin(angle);
Point(1) = {0, 0, 0}; Point(2) = {x1, r1, 0}; Point(3) = {x2, r2, 0}; Point(4) = {x3, base, 0};
Point(5) = {x3 + 4, base, 0}; Point(6) = {nose, 0, 0}; Point(7) = {x3, base - corner, 0};
Point(11) = {-24, 0, 0}; Point(12) = {-22, 12, 0}; Point(13) = {-10, 38, 0}; Point(14) = {5, 55, 0};
Point(15) = {x3 + 4, 61, 0};
Circle(1) = {1, 6, 2}; Line(2) = {2, 3}; Circle(3) = {3, 7, 4}; Line(4) = {4, 5};
Transfinite Curve{1} = 7; Transfinite Curve{2} = 23 Using Progression 0.97;
Transfinite Curve{3} = 9; Transfinite Curve{4} = 6 Using Progression 1.5;
For i In {1:5}
  Line(20 + i) = {i, 10 + i};
  Transfinite Curve{20 + i} = 45 Using Progression 1.09;
EndFor
For i In {1:4}
  Line(10 + i) = {10 + i, 11 + i};
  Curve Loop(i) = {i, 21 + i, -(10 + i), -(20 + i)}; Plane Surface(i) = {i};
  Transfinite Surface{i}; Recombine Surface{i};
EndFor
Transfinite Curve{11} = 7; Transfinite Curve{12} = 23; Transfinite Curve{13} = 9; Transfinite Curve{14} = 6;
Physical Surface("gas") = {1:4};
Physical Curve("cone") = {1:3};
Physical Curve("farfield") = {11:14};
Physical Curve("wake") = {4, 25};
Physical Curve("axis") = {21};
