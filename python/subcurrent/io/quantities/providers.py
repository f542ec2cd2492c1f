"""What is known of each publisher's files, beyond what the files say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

_SEARCHED = 6000  # characters at the start of a file; chosen above any provider's preamble


@dataclass(frozen=True)
class Provider:
    """Mappings are by the name of a quantity or of a part of the time."""

    name: str
    # A pattern for a line near the start of a table, without quotes and with a bare comma for , ; or tab.
    # For NetCDF the lines are 'attribute: value' for the global attributes, and then the variables' names with commas.
    sign: str
    note: str = ""  # for the manual
    names: Mapping[str, str] = field(default_factory=dict)  # patterns for headings, with spaces between, best first
    units: Mapping[str, str] = field(default_factory=dict)  # those that the files leave out; also by kind
    missing: Mapping[str, float] = field(default_factory=dict)  # codes for a missing value
    header: str = ""  # the headings of a space-separated table that has none; its rows start with a number
    edits: Mapping[str, str] = field(default_factory=dict)  # patterns to replace in each line of a table
    unsaid: str = ""  # which of 'unit', 'clock' and 'datum' vary between downloads, so that the user must set them


NOBODY = Provider("", "")
PROVIDERS: tuple[Provider, ...] = ()


def find_provider(text: str) -> Provider:
    """The first provider whose sign is at the start of this text, or NOBODY."""
    start = re.sub(r" *[,;\t] *", ",", text[:_SEARCHED].replace('"', ""))
    return next((one for one in PROVIDERS if re.search(one.sign, start, re.MULTILINE)), NOBODY)
