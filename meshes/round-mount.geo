// The section of the mount of mount.geo. Metres; x is the radius and y the axis.
radius = 0.02;
waist = 0.018;
rubber_height = 0.025;
total_height = 0.065;
// The stress is singular where the rubber's skin meets a bonded face.
corner = 0.0006;
coarse = 0.014;

Point(1) = {0, 0, 0};
Point(2) = {radius, 0, 0};
Point(3) = {waist, rubber_height / 2, 0};
Point(4) = {radius, rubber_height, 0};
Point(5) = {0, rubber_height, 0};
Point(6) = {radius, total_height, 0};
Point(7) = {0, total_height, 0};

Line(1) = {1, 2};
Spline(2) = {2, 3, 4};
Line(3) = {4, 5};
Line(4) = {5, 1};
Line(5) = {4, 6};
Line(6) = {6, 7};
Line(7) = {7, 5};
Curve Loop(1) = {1, 2, 3, 4};
Curve Loop(2) = {-3, 5, 6, 7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Field[1] = Distance;
Field[1].PointsList = {2, 4};
Field[2] = Threshold;
Field[2].InField = 1;
Field[2].SizeMin = corner;
Field[2].SizeMax = coarse;
Field[2].DistMin = 0;
Field[2].DistMax = 0.03;
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;

Physical Surface("rubber", 1) = {1};
Physical Surface("steel", 2) = {2};
Physical Curve("base", 3) = {1};
Physical Curve("top", 4) = {6};
