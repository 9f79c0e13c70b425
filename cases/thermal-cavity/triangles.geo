// gmsh -2 triangles.geo && rarefy mesh convert triangles.msh triangles.cgns
Include "square.geo";
Mesh.Algorithm = 5;  // Delaunay: irregular, where the default gives nearly equal triangles.
Mesh.MeshSizeMax = 1 / 60;
