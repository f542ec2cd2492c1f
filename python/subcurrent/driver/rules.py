"""What a run does with what it finds in its folder. docs/batch.md shows the same table."""

from enum import Enum
from typing import NamedTuple

from subcurrent.errors import InputError


class Found(Enum):
    """A folder holds at most one kind of work in its checkpoint, and at most one kind of result."""

    OWN_WORK = "This run's checkpoint"
    OUTDATED_WORK = "This run's checkpoint, from another release"
    NEARLY_OWN_WORK = "A checkpoint with other inputs, title, end or instruction set"
    OTHER_WORK = "Any other checkpoint"
    OWN_RESULT = "This run's result, from any release"
    DOOMED_RESULT = "A result that this run was replacing when it stopped"
    OTHER_RESULT = "Any other result"


class Action(Enum):
    REFUSE = "refuse"  # and change nothing
    USE = "use"  # make only the missing pieces
    DISCARD = "discard"  # make every piece
    KEEP = "keep"  # compute nothing, whatever the checkpoint holds
    REPLACE = "replace"  # once the new result is whole
    EXTEND = "extend"


REFUSE, USE, DISCARD, KEEP, REPLACE, EXTEND = Action

# fmt: off
OPTIONS =                  ("",     "overwrite", "resume", "overwrite resume", "extend", "part",  "resume part")
RULES = {
    Found.OWN_WORK:        (REFUSE, DISCARD,     USE,      USE,                USE,      USE,     USE),
    Found.OUTDATED_WORK:   (REFUSE, DISCARD,     DISCARD,  DISCARD,            DISCARD,  DISCARD, DISCARD),
    Found.NEARLY_OWN_WORK: (REFUSE, DISCARD,     REFUSE,   REFUSE,             DISCARD,  REFUSE,  REFUSE),
    Found.OTHER_WORK:      (REFUSE, DISCARD,     REFUSE,   REFUSE,             REFUSE,   REFUSE,  REFUSE),
    Found.OWN_RESULT:      (REFUSE, REPLACE,     KEEP,     KEEP,               EXTEND,   REFUSE,  KEEP),
    Found.DOOMED_RESULT:   (REFUSE, REPLACE,     REPLACE,  REPLACE,            EXTEND,   REFUSE,  REPLACE),
    Found.OTHER_RESULT:    (REFUSE, REPLACE,     REFUSE,   REPLACE,            EXTEND,   REFUSE,  REFUSE),
}
# fmt: on


class Request(NamedTuple):
    """The options of a run that concern its folder."""

    overwrite: bool = False
    resume: bool = False
    extend: bool = False
    part: tuple[int, int] | None = None  # this one, counted from 1, of so many

    def actions(self) -> dict[Found, Action]:
        """This request's column of the table. Beside `extend`, `resume` adds nothing."""
        if self.extend and (self.overwrite or self.part):
            raise InputError("--extend goes with neither --overwrite nor --part")
        if self.overwrite and self.part:
            raise InputError("the parts of a job array cannot --overwrite one another; give them an empty folder")
        options = "extend" if self.extend else " ".join(name for name, given in self._asdict().items() if given)
        return {found: row[OPTIONS.index(options)] for found, row in RULES.items()}
