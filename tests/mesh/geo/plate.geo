// A 2 x 1 plate: triangles on the left and, clockwise, quadrilaterals on the right.
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {2, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Transfinite Curve{1:7} = 3;
Transfinite Surface{1, 2};
Recombine Surface{2};
Physical Point("corner") = {1};
Physical Curve("hot wall") = {1, -2};
Physical Curve(70) = {6};
Physical Curve("interior") = {7};
Physical Curve("=a\b") = {3};
Physical Surface("gas") = {1, 2};
Physical Surface("left half") = {1};
