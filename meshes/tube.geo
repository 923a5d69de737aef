// A tube along z, 10 m long, with diameters of 0.35 and 0.32 m.
around = 8;
Point(100) = {0, 0, 0};
For i In {1 : around}
  angle = 2 * Pi * i / around;
  Point(i) = {0.16 * Cos(angle), 0.16 * Sin(angle), 0};
  Point(20 + i) = {0.175 * Cos(angle), 0.175 * Sin(angle), 0};
  Line(i) = {i, 20 + i};
EndFor
For i In {1 : around}
  next = i % around + 1;
  Circle(20 + i) = {i, 100, next};
  Circle(40 + i) = {20 + i, 100, 20 + next};
  Curve Loop(i) = {i, 40 + i, -next, -(20 + i)};
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Recombine Surface{:};
Extrude {0, 0, 10} { Surface{1 : around}; Layers{8}; Recombine; }
Mesh.ElementOrder = 2;

e = 1e-6;
Physical Volume("steel", 1) = Volume{:};
Physical Surface("root", 2) = {1 : around};
Physical Surface("tip", 3) = Surface In BoundingBox {-1, -1, 10 - e, 1, 1, 11};
