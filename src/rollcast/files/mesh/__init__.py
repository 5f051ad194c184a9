"""A hull's mesh from an STL, OBJ or GDF file, mended and in the ship's axes."""

from rollcast.files.mesh.reader import HullMesh, read_mesh

__all__ = ["HullMesh", "read_mesh"]
