// Two unit squares, each with its own line between them: 2 faces on the left and `right` on the
// right. With `apart`, the lines do not share their ends either; with `named`, they are a group.
DefineConstant[right = 4, apart = 0, named = 0];
Geometry.AutoCoherence = 0;
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {2, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {0, 1, 0};
Point(12) = {1, 0, 0}; Point(15) = {1, 1, 0};
low = 2 + 10 * apart; high = 5 + 10 * apart;
Line(1) = {1, 2}; Line(2) = {low, 3}; Line(3) = {3, 4}; Line(4) = {4, high};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5}; Line(8) = {high, low};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, 8}; Plane Surface(2) = {2};
Transfinite Curve{1, 2, 4:7} = 3;
Transfinite Curve{3, 8} = right + 1;
Transfinite Surface{1, 2};
Recombine Surface{1, 2};
Physical Surface("gas") = {1, 2};
Physical Curve("wall") = {1, 2, 4, 5};
Physical Curve("in") = {6};
Physical Curve("out") = {3};
If (named)
  Physical Curve("gate") = {7, 8};
EndIf
