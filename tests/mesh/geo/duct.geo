// A 2 x 1 duct with a line across its middle, in several groups. `-setnumber layers N` makes it 3D.
DefineConstant[layers = 0];
h = 0.4;
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {2, 0, 0, h};
Point(4) = {2, 1, 0, h}; Point(5) = {1, 1, 0, h}; Point(6) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
If (layers == 0)
  // The gas and the wall share a number, which the cuts between partitions take from the gas.
  Physical Surface("gas", 1) = {1, 2};
  Physical Curve("wall", 1) = {1, 2, 4, 5};
  Physical Curve("in") = {6};
  Physical Curve("out") = {3};
  Physical Curve("gate") = {7};
  Physical Curve("back") = {-7};
Else
  a[] = Extrude {0, 0, 1} { Surface{1}; Layers{layers}; Recombine; };
  b[] = Extrude {0, 0, 1} { Surface{2}; Layers{layers}; Recombine; };
  Physical Volume("gas", 1) = {a[1], b[1]};
  Physical Surface("wall", 1) = {1, 2, a[0], b[0], a[2], a[4], b[2], b[4]};
  Physical Surface("in") = {a[5]};
  Physical Surface("out") = {b[3]};
  Physical Surface("gate") = {a[3]};
EndIf
