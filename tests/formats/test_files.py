"""Encodings, streams, paths and atomic writing."""

import gzip
import io
import os

import pytest
from format_checks import bits

import signomial as sg
from signomial import _files, _formats

TEXTS = {
    ".sgp": "# café\nminimize t1 + 1/t1\n",
    ".json": '{"meta": "café",\n"minimize": [[1, {"t1": 1}], [1, {"t1": -1}]]}\n',
    ".eo": "0 1 2 * café\n1 1\n0 0\n0 0 1\n1 0 -1\n",
}
WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", *WIDE])
@pytest.mark.parametrize("suffix", TEXTS)
def test_encodings_and_line_ends(tmp_path, suffix, encoding):
    expected = bits(sg.parse(TEXTS[".sgp"]))
    for line_end in ("\n", "\r\n", "\r"):
        data = TEXTS[suffix].replace("\n", line_end).encode(encoding)
        assert bits(sg.Problem._from_compiled(_formats.read_stream(io.BytesIO(data)))) == expected
        for name in (f"a{suffix}", f"B{suffix.upper()}", f"c{suffix}.txt"):
            (tmp_path / name).write_bytes(data)
            assert bits(sg.load(tmp_path / name)) == expected


@pytest.mark.filterwarnings("error")
def test_a_code_page_in_a_comment_is_harmless():
    data = "# площадь\n".encode("cp1251") + "min ρ²".encode() + b"\x1a"
    assert (
        str(sg.Problem._from_compiled(_formats.read_stream(io.BytesIO(data))).objective) == "ρ**2"
    )


def test_a_code_page_elsewhere_is_a_stated_guess():
    with pytest.warns(sg.ModelWarning, match="line 2, column 7: .* Windows-1252"):
        problem = _formats.read_stream(io.BytesIO("#\r\nmin 2 × größe² – 1".encode("cp1252")))
    assert str(problem.objective) == "2*größe**2 - 1"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "empty"),
        (gzip.compress(b"min x", mtime=0), "gzip"),
        (b"{\\rtf1 min x}", "Rich Text"),
        (b"min x + y + z + w\0\1\2 + 1", "binary"),
        ("min x".encode("utf-16")[:-1], "UTF-16"),
    ],
)
def test_what_is_not_text(data, cause):
    with pytest.raises(sg.ModelError, match=f"<stdin>.*{cause}"):
        sg.Problem._from_compiled(_formats.read_stream(io.BytesIO(data)))


def test_an_endless_stream_is_refused(monkeypatch):
    class Endless:
        def read(self, size):
            return b" " * size

    monkeypatch.setattr("signomial._text.reading.MAX_BYTES", 2**21)
    monkeypatch.setattr("signomial._text.decoding.MAX_BYTES", 2**21)
    with pytest.raises(sg.ModelError, match="limit of 2 MiB"):
        _formats.read_stream(Endless())


def test_wrong_paths(tmp_path):
    problem = sg.parse("min x")
    problem.save(tmp_path / "wing.sgp")
    for action, argument, cause in (
        (sg.load, tmp_path / "wnig.sgp", "no such file; did you mean 'wing.sgp'"),
        (sg.load, tmp_path, "cannot read"),
        (sg.load, 0, "path of a file"),
        (sg.load, "min x\nx >= 1", "use parse"),
        (sg.parse, "wing.sgp", "use load"),
        (sg.parse, tmp_path, "use load"),
        (problem.save, tmp_path / "wing.eo", "must end in .sgp or .json"),
        (problem.save, tmp_path / "nowhere" / "wing.sgp", "folder does not exist"),
    ):
        with pytest.raises(sg.ModelError, match=cause):
            action(argument)
    assert os.listdir(tmp_path) == ["wing.sgp"]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(28, "No space left"), sg.ModelError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, fault, raised):
    path = tmp_path / "table.csv"
    path.write_text("old")

    def write():
        with _files.replacing(path) as stream:
            stream.write(b"half")
            raise fault

    with pytest.raises(raised):
        write()
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["table.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    _files.write_text(link, "né\r\n")
    assert link.is_symlink()
    assert target.read_bytes() == "né\r\n".encode()
    assert target.stat().st_mode & 0o777 == 0o640


def test_an_error_in_a_guessed_code_page_says_so():
    # The second byte of this character is a backslash.
    with pytest.raises(sg.ModelError, match="not UTF-8"):
        _formats.read_stream(io.BytesIO('{"name": "表", "minimize": []}'.encode("cp932")))
