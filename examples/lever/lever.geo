// The source of lever.step: gmsh lever.geo -0 -o lever.step
SetFactory("OpenCASCADE");
Box(1) = {0, -15, 0, 100, 30, 12};
Cylinder(2) = {0, 0, 0, 0, 0, 12, 15};
Cylinder(3) = {100, 0, 0, 0, 0, 12, 15};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};
Cylinder(5) = {0, 0, -1, 0, 0, 14, 8};
Cylinder(6) = {100, 0, -1, 0, 0, 14, 5};
BooleanDifference(7) = {Volume{4}; Delete;}{Volume{5, 6}; Delete;};
