// A car's cabin for docs/tutorial-cabin.md, in metres: x runs backwards from the pedals, y across, and z up from the floor.
SetFactory("OpenCASCADE");
width = 1.4;

// The side view, from the pedals along the floor, over the rear bench and the roof, and down to the dashboard.
x[] = {0, 1.8, 1.8, 2.2, 2.35, 2.6, 2.1, 0.9, 0.2, 0.45, 0};
z[] = {0, 0, 0.3, 0.3, 0.8, 0.8, 1.2, 1.2, 0.8, 0.7, 0.35};
n = #x[];
For i In {0 : n - 1}
  Point(i + 1) = {x[i], 0, z[i]};
EndFor
For i In {1 : n}
  Line(i) = {i, i % n + 1};
EndFor
Curve Loop(1) = {1 : n};
Plane Surface(1) = {1};
Extrude {0, width, 0} { Surface{1}; }

// The front seats are cut out of the air, and a loudspeaker is set into the right door.
Box(2) = {0.85, 0.15, 0, 0.45, width - 0.3, 0.3};
Box(3) = {1.3, 0.15, 0, 0.2, width - 0.3, 0.85};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2, 3}; Delete; }
Disk(100) = {0.5, width, 0.25, 0.1};
Rotate {{1, 0, 0}, {0.5, width, 0.25}, Pi / 2} { Surface{100}; }
BooleanFragments{ Volume{:}; Delete; }{ Surface{100}; Delete; }

e = 0.01;
Physical Volume("air") = Volume{:};
Physical Surface("speaker") = Surface In BoundingBox{0.4 - e, width - e, 0.15 - e, 0.6 + e, width + e, 0.35 + e};
Physical Surface("seats") = {Surface In BoundingBox{0.85 - e, e, -e, 1.5 + e, width - e, 0.85 + e},
                             Surface In BoundingBox{1.8 - e, -e, -e, 2.35 + e, width + e, 0.8 + e}};
Physical Surface("roof") = Surface In BoundingBox{-e, -e, 1.2 - e, 2.6 + e, width + e, 1.2 + e};
Physical Surface("glass") = {Surface In BoundingBox{0.2 - e, -e, 0.8 - e, 0.9 + e, width + e, 1.2 + e},
                             Surface In BoundingBox{2.1 - e, -e, 0.8 - e, 2.6 + e, width + e, 1.2 + e}};
// The rear parcel shelf lies in the rear window's box.
Physical Surface("glass") -= Surface In BoundingBox{2.35 - e, -e, 0.8 - e, 2.6 + e, width + e, 0.8 + e};

Mesh.MeshSizeFromCurvature = 8;
Mesh.MeshSizeMax = 0.45;
Mesh.MeshSizeFromPoints = 0;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 2;
