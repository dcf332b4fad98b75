"""Run under pvpython: prints as JSON what ParaView's own reader finds in each file named, at each of its times."""
import json
import sys
from typing import Any

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def describe(source: Any, time: float) -> dict[str, Any]:
    source.UpdatePipeline(time)
    grid = servermanager.Fetch(source)
    arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i))
              for data in (grid.GetPointData(), grid.GetCellData(), grid.GetFieldData())
              for i in range(data.GetNumberOfArrays())}
    return {
        "time": time,
        "bounds": grid.GetBounds(),
        "volume": float(arrays["Volume"].sum()),
        "length": float(arrays["Length"].sum()),
        "least": {name: values.min(axis=0).tolist() for name, values in arrays.items()},
        "most": {name: values.max(axis=0).tolist() for name, values in arrays.items()},
    }


def read(path: str) -> list[dict[str, Any]]:
    reader = simple.OpenDataFile(path)
    times = reader.TimestepValues
    sized = simple.CellSize(Input=reader)
    return [describe(sized, time) for time in ([times] if isinstance(times, float) else times or [0.0])]


print(json.dumps([read(path) for path in sys.argv[1:]]))
