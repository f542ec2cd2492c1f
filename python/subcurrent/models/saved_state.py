"""How a long search keeps its place without knowing where. This base keeps nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real


class SavedState:
    def load(self) -> dict[str, Real] | None:
        """What an interrupted run last saved, if anything."""
        return None

    def save(self, **arrays: ArrayLike) -> None:
        """Offer all that is needed to carry on from here. Not every offer is taken."""

    @contextmanager
    def dropped_on_failure(self) -> Iterator[None]:
        """A search that fails would only fail again if it were resumed."""
        yield


UNSAVED = SavedState()
