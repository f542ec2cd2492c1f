"""Files are classed by what they hold."""

import gzip
import io
import pickle
import sqlite3
import struct
import tarfile
import zipfile

import matplotlib.image
import netCDF4
import numpy as np
import openpyxl
import pytest
import scipy.io

from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_bed
from subcurrent.io.kinds import TABLES, Kind, classify


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, "x")
    return buffer.getvalue()


def database(path, application):
    connection = sqlite3.connect(path)
    connection.executescript(f"PRAGMA application_id = {application}; CREATE TABLE t (x)")
    connection.close()


def tar(path):
    with tarfile.open(path, "w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


SHAPE_HEADER = struct.pack(">7i", 9994, 0, 0, 0, 0, 0, 60) + bytes(72)
FILES = [
    (Kind.TEXT, b"<b> is the bed\nx,z\n0,1\n"),
    (Kind.TEXT, b"[site]\nx,z\n0,1\n"),
    (Kind.SPREADSHEET, lambda path: openpyxl.Workbook().save(path)),
    (Kind.NETCDF, lambda path: netCDF4.Dataset(path, "w").close()),
    (Kind.NETCDF, lambda path: netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC").close()),
    (Kind.HDF5, b"\x89HDF\r\n\x1a\n" + bytes(100) + b"TREE"),
    (Kind.TIFF, lambda path: matplotlib.image.imsave(path, np.eye(2), format="tiff")),
    (Kind.IMAGE, lambda path: matplotlib.image.imsave(path, np.eye(2), format="png")),
    (Kind.DOCUMENT, lambda path: matplotlib.image.imsave(path, np.eye(2), format="pdf")),
    (Kind.SHAPEFILE, SHAPE_HEADER + struct.pack(">2i", 1, 10)),
    (Kind.SHAPEFILE_PART, SHAPE_HEADER + struct.pack(">2i", 50, 10)),
    (Kind.SHAPEFILE_PART, b'PROJCS["WGS_1984_UTM_Zone_31N",GEOGCS['),
    (Kind.GEOPACKAGE, lambda path: database(path, 0x47504B47)),
    (Kind.SQLITE, lambda path: database(path, 0)),
    (Kind.KMZ, zipped("doc.kml")),
    (Kind.ZIP, zipped("bed.csv")),
    (Kind.ARCHIVE, tar),
    (Kind.GRIB, b"GRIB\0\0\0\x02"),
    (Kind.MATLAB, lambda path: scipy.io.savemat(path, {"u": 1}, appendmat=False)),
    (Kind.ADCP, b"\x7f\x7f\xf0\x02\0\x06"),
    (Kind.ADCP, b"\xa5\x0a\xa0\x10\0\0"),
    (Kind.PARQUET, b"PAR1\x15\x04"),
    (Kind.NUMPY, pickle.dumps([1])),
    (Kind.KML, b'<?xml version="1.0"?>\n<kml xmlns="x">'),
    (Kind.HTML, b"\n<!DOCTYPE html><title>404</title>"),
    (Kind.HTML, b'Error {\n    code=404;\n    message="Not Found";\n}'),
    (Kind.XML, b'<?xml version="1.0"?><data/>'),
    (Kind.GEOJSON, '{"type": "FeatureCollection"}'.encode("utf-16")),
    (Kind.JSON, gzip.compress(b'[{"x": 1}]')),
    (Kind.LLUV, b"%CTF: 1.00\n"),
]


@pytest.mark.parametrize(("kind", "content"), FILES, ids=[kind.name for kind, _ in FILES])
def test_each_format_is_named_whatever_the_file_is_called(tmp_path, kind, content):
    path = tmp_path / "bed.csv"
    path.write_bytes(content) if isinstance(content, bytes) else content(path)
    assert classify(path) is kind
    if kind not in TABLES:
        with pytest.raises(InputError) as error:
            read_bed(path)
        assert kind.title in str(error.value)
        assert kind.advice in str(error.value)
