"""Class a file by what it holds, whatever it is called."""

import mmap
import re
import zipfile
from enum import Enum
from pathlib import Path

from subcurrent.errors import InputError
from subcurrent.io.text import GZIP, read_start

_HEAD_BYTES = 16_384  # chosen to pass the remarks above an LLUV file's keywords, and a GeoJSON file's `crs`
_CSV = "export the values as CSV"
_LAYER = "export the layer as CSV, with its coordinates as columns"


class Kind(Enum):
    """A format: its name, what to do where it is not read, and how a file of it starts."""

    TEXT = "plain text", "check that the setting names the right file"
    SPREADSHEET = "a spreadsheet", "save the sheet as CSV", rb"\xd0\xcf\x11\xe0"
    NETCDF = "NetCDF", _CSV, rb"CDF[\x01\x02\x05]|\x89HDF\r\n\x1a\n"
    HDF5 = "HDF5 that is not NetCDF, or is cut short", "write the values as NetCDF or CSV, with their units"
    HDF4 = "HDF4", "convert it to NetCDF, as with h4tonccf", rb"\x0e\x03\x13\x01"
    TIFF = "a TIFF raster", "convert it, as with `gdal_translate -of netCDF` or `-of XYZ`", rb"II[*+]\0|MM\0[*+]"
    SHAPEFILE_PART = (
        "a side file of a shapefile",
        "name the .shp beside it",
        rb"\0\0\x27\x0a.{96}\0\0\0\x32|[\x03\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0|(PROJ|GEOG|COMPD_)CR?S\[",
    )
    SHAPEFILE = "a shapefile", _LAYER, rb"\0\0\x27\x0a"
    GEOPACKAGE = "a GeoPackage", _LAYER, rb"SQLite format 3\0.{52}GP"
    SQLITE = "an SQLite database, such as an RBR logger's .rsk", _CSV, rb"SQLite format 3\0"
    KMZ = "KMZ", _LAYER
    ZIP = "a zip archive", "unpack it, and name a file in it", rb"PK(\x03\x04|\x05\x06)"
    ARCHIVE = (
        "an archive",
        "unpack it first",
        rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]",
    )
    GRIB = "a GRIB file", "convert it to NetCDF, as with `cdo -f nc copy`", rb"GRIB|\x01\r\r\n.{0,80}GRIB"
    MATLAB = "a MATLAB file", "write the values with writetable or nccreate and ncwrite", rb"MATLAB \d\.\d MAT-file"
    ADCP = (
        "a raw ADCP file (Teledyne PD0 or Nortek)",
        "read it with dolfyn, rotate it to earth coordinates, and save it as NetCDF",
        rb"\x7f[\x7f\x79]|\xa5\x05\x18\0|\xa5[\x0a\x0c][\x15-\xa0]\x10",
    )
    PARQUET = "a Parquet or Arrow table", f"{_CSV}, as with pandas", rb"PAR1\x15|ARROW1\0"
    NUMPY = "a NumPy or pickle file", f"{_CSV}, with a header", rb"\x93NUMPY|\x80[\x02-\x05]"
    LAS = "a LAS point cloud", "export x, y and z as text, as with las2txt", rb"LASF"
    DOCUMENT = "a PDF or word-processor document", "copy its table to a spreadsheet", rb"%PDF-|\{\\rtf"
    IMAGE = (
        "an image or a video",
        "give values, such as the vectors that PIV finds in it",
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|....ftyp|RIFF....AVI ",
    )
    # The rest are text, which may be gzipped.
    LFS = "a Git LFS pointer", "fetch the data with `git lfs pull`", rb"version https://git-lfs"
    KML = "KML", _LAYER, rb"\s*(?=<).*<kml\b"
    HTML = (
        "a web page or a server's error message",
        "open it to see whether the download failed, and download the data file itself",
        rb"(?i)\s*(?=<).*<(!doctype html|html|head|body|table|error)\b|Error \{\s*code=",
    )
    XML = "XML", _CSV, rb"\s*<(\?xml|!DOCTYPE|gpx)"
    GEOJSON = "GeoJSON", _LAYER, rb'\s*\{.*("(features|geometry|coordinates)"\s*:|"Feature(Collection)?")'
    JSON = "JSON", _CSV, rb"\s*(\[\s*)?\{"
    LLUV = "a CODAR or WERA table", _CSV, rb"(?i).*?%(CTF:\s*\d|(File|Table)Type:\s*LLUV)"
    ESRI_GRID = "an Esri ASCII grid", "convert it to GeoTIFF or NetCDF with gdal_translate", rb"(?i)ncols\s+\d+\s+nrows"

    def __init__(self, title: str, advice: str, start: bytes = rb"(?!)") -> None:
        self.title, self.advice, self.start = title, advice, re.compile(start, re.DOTALL)


_FIRST_TEXT = list(Kind).index(Kind.LFS)
_BINARY_KINDS, _TEXT_KINDS = list(Kind)[:_FIRST_TEXT], list(Kind)[_FIRST_TEXT:]
TABLES = (Kind.TEXT, Kind.SPREADSHEET)
_ZIP_MEMBERS = {
    r"xl/workbook\.(xml|bin)|content\.xml": Kind.SPREADSHEET,
    r"word/document\.xml": Kind.DOCUMENT,
    r"[^/]*\.kml": Kind.KMZ,
    r".*\.npy": Kind.NUMPY,
}
_NETCDF_MARKS = re.compile(rb"_NCProperties|_Netcdf4|DIMENSION_SCALE|units")


def classify(path: Path) -> Kind:
    """The format of a file. One that is missing, empty, or binary and gzipped is an error."""
    try:
        if path.is_dir():
            is_zarr = (path / ".zgroup").exists() or (path / "zarr.json").exists()
            what = "a Zarr store; convert it with xarray's to_netcdf" if is_zarr else "a folder; name a file in it"
            raise InputError(f"{path} is {what}")
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        if not (head := read_start(path, _HEAD_BYTES)):
            raise InputError(f"{path} is empty; export or download it again")
        if kind := next((kind for kind in _BINARY_KINDS if kind.start.match(head)), None):
            return _look_inside(path, kind)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # the ASCII of any Unicode encoding
    return next((kind for kind in _TEXT_KINDS if kind.start.match(text)), Kind.TEXT)


def require(path: Path, *accepted: Kind, wanted: str = "") -> Kind:
    """The format of a file, if it is among `accepted`. `wanted` tells the user of another what this input takes."""
    if (kind := classify(path)) not in accepted:
        takes = f" ({wanted})" if wanted else ""
        raise InputError(f"{path} is {kind.title}, which is not supported for this input{takes}; {kind.advice}")
    return kind


def _look_inside(path: Path, kind: Kind) -> Kind:
    """Tell apart the formats that share a signature."""
    with path.open("rb") as file:
        if (signature := file.read(4)).startswith(GZIP):
            raise InputError(f"{path} is {kind.title}, compressed; unpack it first")
        if signature == b"\x89HDF":
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                return kind if _NETCDF_MARKS.search(content) else Kind.HDF5
        if kind is not Kind.ZIP:
            return kind
        try:
            names = zipfile.ZipFile(file).namelist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise InputError(f"{path} is a spreadsheet or a zip archive, but cut short; download it again") from None
    return next((k for name, k in _ZIP_MEMBERS.items() if any(re.fullmatch(name, one) for one in names)), kind)
