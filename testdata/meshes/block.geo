// The box from (0, 0, 0) to (3, 1, 1) as three cubes: a hexahedron, two wedges,
// and tetrahedra with a pyramid against the wedges. With mixed = 0, all are tetrahedra.
DefineConstant[mixed = 1];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {3, 0, 0};
Point(5) = {0, 1, 0}; Point(6) = {1, 1, 0}; Point(7) = {2, 1, 0}; Point(8) = {3, 1, 0};
For k In {1:3}
  Line(k) = {k, k + 1}; Line(k + 3) = {k + 4, k + 5};
EndFor
For k In {1:4}
  Line(k + 6) = {k, k + 4};
EndFor
For k In {1:3}
  Curve Loop(k) = {k, k + 7, -(k + 3), -(k + 6)}; Plane Surface(k) = {k};
EndFor
Transfinite Curve{:} = 2; Transfinite Surface{1:3};
If (mixed)
  Recombine Surface{1};
  a[] = Extrude {0, 0, 1} {Surface{1, 2}; Layers{1}; Recombine;};
Else
  a[] = Extrude {0, 0, 1} {Surface{1, 2};};
EndIf
b[] = Extrude {0, 0, 1} {Surface{3};};
Mesh.MeshSizeMin = 5; Mesh.MeshSizeMax = 5;
Physical Surface("left") = {a[5]};
Physical Volume("body") = {Volume{:}};
Physical Volume("tip") = {b[1]};
