// gmsh -2 triangles.geo && rarefy mesh convert triangles.msh triangles.cgns
Include "square.geo";
Mesh.MeshSizeMax = 1 / 60;
