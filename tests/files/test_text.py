import gzip
import unicodedata

import pytest

from femtonet.errors import InputError, InputWarning
from femtonet.files.text import read_text

TEXT = 'name = "Café Müller"\nx = 1\n'


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        unicodedata.normalize("NFD", TEXT).encode(),
        gzip.compress(TEXT.encode("utf-16"), mtime=0),
    ],
)
def test_every_way_of_saving_gives_the_same_text(write, content):
    assert read_text(write("file", content)) == TEXT


def test_a_western_code_page_is_read_with_a_warning(write):
    with pytest.warns(InputWarning, match="Windows-1252.*Café"):
        assert read_text(write("file", TEXT.encode("cp1252"))) == TEXT


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('x = 1\nname = "Квартира"'.encode("cp1251"), "line 2: cannot tell which code page"),
        ('a = "é"\nb = "'.encode() + b'\xe9"', "line 2: a byte here is not UTF-8"),
        (b"PK\x03\x04 workbook", "save it as CSV"),
        (gzip.compress(b"x" * 1000, mtime=0)[:-12], "damaged"),
        (b"some text and then \0", "not a text file"),
    ],
)
def test_what_cannot_be_read_says_why(write, content, words):
    with pytest.raises(InputError, match=words):
        read_text(write("file", content))


def test_the_size_limit_holds_after_unzipping(write):
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(write("bomb", gzip.compress(b" " * 3 * 2**20)), max_bytes=2**20)


def test_a_missing_file_suggests_a_near_one(write, tmp_path):
    write("homes.toml", "")
    with pytest.raises(InputError, match=r"did you mean 'homes\.toml'"):
        read_text(tmp_path / "home.toml")
