"""Numbers that readers share. Each limit is chosen to pass any real value, and to catch a wrong unit or a fill."""

LEAST_FILL = 1e20  # the size from which any value is a fill, such as the 9.97e36 of NetCDF
MAX_DEPTH = 11000.0  # m, the deepest sea, rounded up
MAX_ELEVATION = 9000.0  # m, the highest land, rounded up
MAX_LATITUDE, MAX_LONGITUDE = 90, 360  # degrees either side of zero
ANGLES = (-180, 360)  # degrees, for a direction or a longitude in either convention
MAX_BEAM_MISMATCH = 10.0  # degrees between a radial's heading and the opposite of its bearing
SAME_PLACE = 3e-5  # degrees: what storing a longitude as float32 can change
MAX_TEXT_BYTES = 256 * 2**20  # of a data file that is read whole; chosen to fit in memory once parsed
MAX_LOADED_VALUES = 200_000_000  # of an array that is held whole; chosen to keep it to 1.6 GB
BLOCK_VALUES = 4_000_000  # handled at once; chosen to keep a block to 32 MB
