// A square channel whose coat is thicker on the floor, as gravity leaves it. Millimetres.
SetFactory("OpenCASCADE");
Rectangle(1) = {-0.48, -0.48, 0, 0.96, 0.96};
Rectangle(2) = {-0.45, -0.40, 0, 0.90, 0.86, 0.25};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Physical Surface("washcoat") = {3};
Physical Curve("channel") = Curve In BoundingBox{-0.47, -0.47, -1, 0.47, 0.47, 1};
