"""The settings of each member of a sweep."""

import itertools
import math
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from subcurrent.config.document import Place
from subcurrent.config.load import build_settings
from subcurrent.config.schema import MOST_MEMBERS, Settings, groups_of, keys_of
from subcurrent.config.variation import Variation, parse_variation, split_variation
from subcurrent.errors import InputError


class Member(NamedTuple):
    settings: Settings
    label: str  # what sets it apart


def variations_of(settings: Settings) -> list[Variation]:
    found, groups = [], groups_of(type(settings))
    for text in settings.sweep.vary:
        group, key, values = split_variation(text, Place(""))
        found.append(parse_variation(group, keys_of(groups[group])[key], values, Place("")))
    return found


def varied_files(settings: Settings) -> dict[str, Path]:
    return {
        f"{variation.label} (value {number} in &sweep)": value
        for variation in variations_of(settings)
        for number, value in enumerate(variation.values, 1)
        if isinstance(value, Path)
    }


def members_of(settings: Settings) -> list[Member]:
    """Raises InputError unless the settings of every member are valid."""
    variations, members = variations_of(settings), []
    for number, changes in enumerate(_changes(variations, settings), 1):
        values = {name: dict(group) for name, group in settings if name != "sweep"}
        for index, value in changes.items():
            values[variations[index].group][variations[index].key.name] = value
        words = [f"{variations[index].label} = {value_text(changes[index], True)}" for index in sorted(changes)]
        label = ", ".join(words) or "unchanged"
        try:
            members.append(Member(build_settings(type(settings), values), label))
        except InputError as error:
            raise InputError(f"&sweep member {number} ({label}): {error}") from None
    return members


def idle_in_all(settings: Settings) -> list[str]:
    """A warning for each key that is given or varied, and can act in no member."""
    first, *others = (one.settings.idle_keys(one.settings.idle_rules()) for one in members_of(settings))
    varied = {(variation.group, variation.key.name) for variation in variations_of(settings)}
    return [
        line
        for (group, key), line in first.items()
        if group != "sweep"  # which the members lack
        and all((group, key) in other for other in others)
        and ((group, key) in varied or getattr(settings, group).is_given(key))
    ]


def value_text(value: Any, short: bool = False) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, Path):
        return value.name if short else str(value)
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, bool):
        return str(value).lower()
    return "default" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _changes(variations: list[Variation], settings: Settings) -> list[dict[int, Any]]:
    """For each member, the new values by the index of their variation."""
    sweep, labels = settings.sweep, [variation.label for variation in variations]
    if repeated := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(f"sweep.vary names {repeated} twice; give all its values in one item")
    listed = {index: one.values for index, one in enumerate(variations) if not one.distribution}
    random = {index: one for index, one in enumerate(variations) if one.distribution}
    if random and sweep.members is None:
        raise InputError("&sweep needs members, the number of random draws")
    if not random and (sweep.members is not None or sweep.seed != 1):
        raise InputError("&sweep members and seed have no effect without normal, lognormal or uniform in vary")
    lengths, draws = [len(values) for values in listed.values()], sweep.members or 1
    if sweep.combine == "side_by_side" and len(set(lengths)) > 1:
        counts = ", ".join(f"{labels[index]} has {len(values)}" for index, values in listed.items())
        raise InputError(f"&sweep combine = 'side_by_side' needs equally many values, but {counts}")
    count = {"all": math.prod(lengths), "side_by_side": max(lengths, default=1), "one_at_a_time": 1 + sum(lengths)}
    if (total := count[sweep.combine] * draws) > MOST_MEMBERS:
        raise InputError(f"&sweep has {total:,} members, and the limit is {MOST_MEMBERS:,}")
    if sweep.combine == "one_at_a_time":
        fixed = [{}, *({index: value} for index, values in listed.items() for value in values)]
    else:
        is_zipped = sweep.combine == "side_by_side" and listed
        rows = zip(*listed.values(), strict=True) if is_zipped else itertools.product(*listed.values())
        fixed = [dict(zip(listed, row, strict=True)) for row in rows]
    drawn = {index: one.draw(draws, sweep.seed) for index, one in random.items()}
    return [row | {index: values[k] for index, values in drawn.items()} for row in fixed for k in range(draws)]
