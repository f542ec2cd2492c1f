"""The tide model's predictions of real records."""

import numpy as np

from validation.page import Rows, print_tables
from validation.records import RECORDS, mooring
from validation.scores import rms


def predictions() -> Rows:
    """The second half of each record, predicted from the first half's surface currents."""
    yield "Record", "Error, cm/s", "rms current, cm/s", "Within the 90% interval"
    for record, (name, *_) in RECORDS.items():
        adcp = mooring(record)
        seen, start, end = np.datetime_as_string(adcp.time[[adcp.half - 1, adcp.half, -1]], "s")
        dates = f"time.end='{seen}'", f"tide.predict_start='{start}'", f"tide.predict_end='{end}'"
        score = adcp.score("case.nml", "run.model=tide", *dates, start=adcp.half)
        yield name, f"{100 * score.error:.1f}", f"{100 * rms(adcp.measured[adcp.half :]):.1f}", f"{score.within_90:.2f}"


if __name__ == "__main__":
    print_tables(predictions)
