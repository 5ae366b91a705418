"""Results in netCDF, whose layout tells which model wrote them."""

from dataclasses import replace

from ...errors import InputError
from ..files.reader import Opened, Reader
from ..geometry.cells import Cells
from .netcdf_file import NetCDF
from .structured import structured_cells
from .unstructured import unstructured_cells


def read_netcdf(opened: Opened) -> Cells:
    file = NetCDF(opened.path, opened.data)
    cells = unstructured_cells(file) or structured_cells(file)
    if cells is None:
        raise InputError(
            "it is netCDF, but holds no unstructured grid (UGRID, FVCOM, TUFLOW FV, ANUGA or 3Di), "
            "and no rows and columns with x and y or longitude and latitude. If the grid is in a "
            "file of its own, add it to this one."
        )
    return replace(cells, times=file.times, gaps_are_land=True)


_NAME = "a model's result in netCDF (.nc, .sww)"
READER = Reader(_NAME, (".nc", ".nc4", ".cdf", ".sww"), read_netcdf, is_read_in_parts=True)
