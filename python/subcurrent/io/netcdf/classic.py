"""Find truncated classic NetCDF files, past whose end the C library reads zeros."""

import math
import os
from pathlib import Path

_TYPE_SIZES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


def is_cut_short(path: Path) -> bool:
    """Whether a CDF-1, CDF-2 or CDF-5 file has a broken header, or less data than its header promises."""
    with path.open("rb") as stream:
        magic, length = stream.read(4), os.fstat(stream.fileno()).st_size
        if magic not in (b"CDF\x01", b"CDF\x02", b"CDF\x05"):
            return False
        word = 8 if magic[3] == 5 else 4

        def number(size: int = word) -> int:
            if len(data := stream.read(size)) < size:
                raise EOFError
            return int.from_bytes(data)

        def count() -> int:
            if (value := number()) > length:
                raise EOFError
            return value

        def skip(item_size: int = 1) -> None:
            stream.seek(_padded(item_size * count()), os.SEEK_CUR)

        def items() -> range:
            number(4)
            return range(count())

        def skip_attributes() -> None:
            for _ in items():
                skip()
                skip(_TYPE_SIZES[number(4)])

        dimensions, ends, in_record = [], [], []
        try:
            records = number()
            for _ in items():
                skip()
                dimensions.append(number())
            skip_attributes()
            for _ in items():
                skip()
                shape = [dimensions[number()] for _ in range(count())]
                skip_attributes()
                size = _TYPE_SIZES[number(4)] * math.prod(filter(None, shape))
                number()
                end = number(4 if magic[3] == 1 else 8) + size
                if 0 in shape:
                    in_record.append((end, size))
                else:
                    ends.append(end)
        except (EOFError, LookupError):
            return True
    if records and in_record:
        stride = sum(_padded(size) for _, size in in_record) if len(in_record) > 1 else in_record[0][1]
        ends += [end + (records - 1) * stride for end, _ in in_record]
    return max(ends, default=0) > length


def _padded(size: int) -> int:
    return size + -size % 4
