import re

from config.sample import Demo, Located

from subcurrent.config.render import reference, template, to_namelist


def test_namelist_lists_every_key():
    text = to_namelist(Demo())
    assert "  manning = 0.03\n" in text
    assert "  ! bed is not set\n" in text


def test_template_gives_the_defaults_with_or_without_its_comment_marks(load):
    text = template(Demo)
    assert "  ! Roughness [s/m^(1/3)]. Number: > 0 and <= 0.2.\n  ! manning = 0.03\n" in text
    assert load(text) == load(re.sub(r"! (\w+ =)", r"\1", text)) == Demo()


def test_template_asks_for_required_keys(load, refusal):
    text = template(Located)
    assert "site.latitude is required" in refusal(text)
    assert load(text.replace("latitude =", "latitude = 52")).site.latitude == 52


def test_reference():
    text = reference(Demo)
    assert re.findall("### (.*)", text) == ["`&run`", "`&flow`", "`&files`", "`&reading`", "`&sweep`"]
    assert "| `y` | Offset \\|y\\| | number | m |  | not set |" in text
    assert "| `tides` | Constituents | list of choices |  | 'M2', 'S2', 'K1' | `'M2'` |" in text
