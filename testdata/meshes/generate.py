"""Writes block.geo in many formats, by way of Gmsh and VTK, into a folder."""
import pathlib
import subprocess
import sys

import vtk  # type: ignore

GEO = pathlib.Path(__file__).resolve().with_name("block.geo")
OUT = pathlib.Path(sys.argv[1])


def gmsh(name: str, kind: str, *options: str) -> None:
    subprocess.run(["gmsh", "-3", str(GEO), "-v", "1", "-format", kind,
                    "-o", name, *options], check=True, cwd=OUT)


def load(name: str) -> vtk.vtkDataSet:
    """Reads a file, and adds each point's position as point data."""
    reader = vtk.vtkUnstructuredGridReader()
    reader.SetFileName(str(OUT / name))
    position = vtk.vtkArrayCalculator()
    position.SetInputConnection(reader.GetOutputPort())
    position.AddCoordinateVectorVariable("p")
    position.SetFunction("p")
    position.SetResultArrayName("position")
    position.Update()
    return position.GetOutput()


def save(writer: vtk.vtkAlgorithm, data: vtk.vtkDataSet, name: str,
         *settings: str) -> None:
    writer.SetInputData(data)
    writer.SetFileName(str(OUT / name))
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()


gmsh("block.msh", "msh41")
gmsh("block_binary.msh", "msh41", "-bin")
gmsh("block_22.msh", "msh22")
gmsh("block_22_binary.msh", "msh22", "-bin")
gmsh("block.inp", "inp", "-setnumber", "mixed", "0")  # it has no pyramids
gmsh("block.su2", "su2")
for number, form in enumerate(["free", "small", "large"]):
    gmsh(f"block_{form}.bdf", "bdf",
         "-string", f"Mesh.BdfFieldFormat={number};")

gmsh("block.vtk", "vtk")
solid = load("block.vtk")
volumes = vtk.vtkExtractCellsByType()
volumes.SetInputData(solid)
for cell in [vtk.VTK_TETRA, vtk.VTK_PYRAMID, vtk.VTK_WEDGE,
             vtk.VTK_HEXAHEDRON]:
    volumes.AddCellType(cell)
skin = vtk.vtkDataSetSurfaceFilter()
skin.SetInputConnection(volumes.GetOutputPort())
skin.Update()

save(vtk.vtkUnstructuredGridWriter(), solid, "block_51_binary.vtk",
     "SetFileTypeToBinary")
save(vtk.vtkPolyDataWriter(), skin.GetOutput(), "block_skin.vtk")
save(vtk.vtkPLYWriter(), skin.GetOutput(), "block.ply", "SetFileTypeToASCII")
save(vtk.vtkPLYWriter(), skin.GetOutput(), "block_binary.ply",
     "SetDataByteOrderToBigEndian")
save(vtk.vtkOBJWriter(), skin.GetOutput(), "block.obj")
save(vtk.vtkSTLWriter(), skin.GetOutput(), "block.stl")
save(vtk.vtkSTLWriter(), skin.GetOutput(), "block_binary.stl",
     "SetFileTypeToBinary")
save(vtk.vtkXMLPolyDataWriter(), skin.GetOutput(), "block.vtp")
for name, settings in {
    "ascii": ["SetDataModeToAscii"],
    "raw": ["SetCompressorTypeToNone", "EncodeAppendedDataOff"],
    "zlib": ["SetDataModeToBinary", "SetByteOrderToBigEndian"],
    "lz4": ["SetCompressorTypeToLZ4", "EncodeAppendedDataOff"],
    "lzma": ["SetCompressorTypeToLZMA", "SetHeaderTypeToUInt64"],
}.items():
    save(vtk.vtkXMLUnstructuredGridWriter(), solid, f"block_{name}.vtu",
         *settings)
