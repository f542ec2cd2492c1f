"""The ADCP records."""

from functools import cache
from typing import NamedTuple

from validation.page import real_case
from validation.scores import Mooring


class Entry(NamedTuple):
    name: str  # on the page
    source: str  # who measured it
    site: str  # records of one site are left out of a fit together


# By the name of its folder
RECORDS = {
    "liverpool_bay": Entry("Liverpool Bay", "Rippeth, Fisher and Simpson (2001)", "liverpool"),
    "long_beach": Entry("Long Beach, Nova Scotia", "Centre for Marine Applied Research", "long_beach"),
    "delaware_frankford": Entry("Delaware River", "NOAA CO-OPS", "delaware"),
    "massachusetts_bay": Entry("Massachusetts Bay", "NERACOOS, buoy A01", "massachusetts"),
    "oregon_summer": Entry("Oregon, summer", "PacWave, Oregon State University", "oregon"),
    "oregon_winter": Entry("Oregon, winter", "PacWave, Oregon State University", "oregon"),
    "rottnest": Entry("Rottnest Island", "Australia's Integrated Marine Observing System", "rottnest"),
    "chukchi": Entry("Chukchi Sea", "NOAA PMEL, EcoFOCI", "chukchi"),
    "wood_island": Entry("Wood Island, Maine", "Published by A. Knysh", "wood_island"),
}


@cache
def mooring(record: str) -> Mooring:
    return Mooring(real_case(record))
