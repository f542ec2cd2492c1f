import os

import pytest

from subcurrent.errors import InputError
from subcurrent.io.text import read_text

TEXT = "a = 20° “Río”\nb = 2\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "a", max_bytes=1000) == TEXT


def test_lines_in_different_encodings(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252") + TEXT.encode("utf-8-sig") + b"\x1a")
    assert read_text(tmp_path / "a", max_bytes=1000) == 2 * TEXT


def test_a_stray_byte_leaves_the_rest_of_its_line_alone(tmp_path):
    (tmp_path / "a").write_bytes("Río ! 20".encode() + b"\xb0\n" + "„Fuß“ 20°".encode("cp1252"))
    assert read_text(tmp_path / "a", max_bytes=1000) == "Río ! 20°\n„Fuß“ 20°"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "folder"),
        (os.mkfifo, "pipe"),
        (lambda path: path.symlink_to(path), "cannot be read"),
        (lambda path: path.write_bytes(b"x" * 101), "larger than"),
        (lambda path: path.write_bytes(b"\x89HDF\r\n\x1a\n\0\0"), "binary"),
        (lambda path: path.write_bytes(bytes(64)), "binary"),
        (lambda path: path.write_bytes(TEXT.encode("utf-16")[:-1]), "cut short"),
    ],
)
def test_unusable_files(tmp_path, make, cause):
    make(tmp_path / "a.txt")
    with pytest.raises(InputError, match=rf"a\.txt.*{cause}"):
        read_text(tmp_path / "a.txt", max_bytes=100)
