// A channel with a pier. Its physical groups name the regions that channel.toml uses.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 5, 2};
Disk(2) = {2.5, 1, 0, 0.3};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Disk(4) = {0.8, 1.2, 0, 0.05};
Rectangle(5) = {4, 0.6, 0, 0.5, 0.8};
BooleanFragments{ Surface{3, 4, 5}; Delete; }{}

Physical Surface("water") = Surface{:};
Physical Surface("bait") = {4};
Physical Surface("release") = {5};
Physical Curve("upstream") = Curve In BoundingBox{-0.01, -0.01, -0.01, 0.01, 2.01, 0.01};
Physical Curve("downstream") = Curve In BoundingBox{4.99, -0.01, -0.01, 5.01, 2.01, 0.01};
Mesh.MeshSizeMax = 0.15;
Mesh.MeshSizeFromCurvature = 32;
