"""What all readers have in common: encodings, line ends, size limits, and a clear error for any bytes."""

import gc
import gzip
import io
import re
import zipfile
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hsbench
from hsbench import InputError
from hsbench.harness.experiments.experiment_file import read_experiment
from hsbench.model import limits
from hsbench.model.text import read_text
from tests.sources.workbooks import clinic_workbook, saved
from tests.support import samples
from tests.support.samples import write


def importer(kind):
    return partial(hsbench.import_instance, kind, name="sample")


READERS = {
    "instance": (hsbench.load_instance, samples.INSTANCE.read_text("utf-8")),
    "trace": (hsbench.load_trace, samples.TRACE.read_text("utf-8")),
    "experiment": (read_experiment, samples.EXPERIMENT),
    "chum": (importer("chum"), samples.CHUM),
    "table": (importer("table"), samples.WORKPLACES + samples.REQUESTS),
    **{kind: (importer(kind), f"# für Tests\n{text}") for kind, text in samples.SHOPS.items()},
}
SAVED_AS = {
    **{name: partial(str.encode, encoding=name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{name: partial(str.encode, encoding=name) for name in ("utf-16-le", "utf-16-be", "utf-32-le")},
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "crcrlf": lambda text: text.replace("\n", "\r\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "dos end mark": lambda text: text + "\x1a",
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}
each_reader = pytest.mark.parametrize(("read", "text"), READERS.values(), ids=READERS)
seeded = settings(max_examples=120, derandomize=True, database=None, deadline=None)


@each_reader
def test_encodings_and_line_ends_change_nothing(read, text, tmp_path):
    clean = read(write(tmp_path, text))
    for name, save in SAVED_AS.items():
        assert read(write(tmp_path, save(text))) == clean, name


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Łódź, badanie głowy, zdjęcie płuc", "cp1250"),
        ("Иванов, рентген грудной клетки", "cp1251"),
        ("Röntgen, Übersicht für die Füße", "cp1252"),
    ],
)
def test_a_code_page_is_detected_and_noted(words, encoding, tmp_path, caplog):
    assert read_text(write(tmp_path, f"first\n{words}".encode(encoding))) == f"first\n{words}"
    assert "--encoding" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_in_the_last_line_of_a_long_file_is_seen(encoding, tmp_path):
    text = "4001,CT head\n" * 30_000 + "4002,Röntgen"
    assert read_text(write(tmp_path, text.encode(encoding))) == text


def test_a_named_encoding_always_wins(tmp_path):
    assert read_text(write(tmp_path, "Ã©".encode("cp1252")), encoding="cp1252") == "Ã©"


@each_reader
def test_files_beyond_the_size_limits_are_refused(read, text, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    honest = gzip.compress(text.encode() + b" " * 2**20)
    for packed in (honest, honest + gzip.compress(b" ")):  # the second states a size of 1
        with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
            read(write(tmp_path, packed))
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="large: the file is more than the limit of 512 MiB"):
        read(tmp_path / "large")


@each_reader
def test_a_missing_or_damaged_file_is_named(read, text, tmp_path):
    with pytest.raises(InputError, match="absent: No such file"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match=r"sample: .*cut short"):
        read(write(tmp_path, gzip.compress(text.encode())[:-12]))


@each_reader
def test_the_garbage_collector_is_on_again_after_a_bad_file(read, text, tmp_path):
    with pytest.raises(InputError):
        read(write(tmp_path, "{"))
    assert gc.isenabled()


AWKWARD = [
    *(b"", b"-1", b"0", b"1e999", b"NaN", b"99999999", b"9" * 5000, b"1.5", b"null", b"true", b"[]", b"{}"),
    *(b'"', b'""', b'"\\ud800"', b"\\u0000", b"\n", b",", b";", b"[" * 3000, "²".encode(), "٣".encode()),
    *(b"2199-12-31", b"24:00", b"0001-01-01", b"\xff\xfe"),
]


@st.composite
def damaged(draw, data):
    """The sample with a few of its words replaced, or cut short, or any bytes at all."""
    words = re.findall(rb'"[^"\n]*"|[\w.:-]+|.', data, re.DOTALL)
    replacements = st.sampled_from(AWKWARD) | st.sampled_from(words) | st.binary(max_size=3)
    places = [index for index, word in enumerate(words) if word.strip()]
    for _ in range(draw(st.integers(1, 3))):
        words[draw(st.sampled_from(places))] = draw(replacements)
    changed = b"".join(words)
    return draw(st.sampled_from([changed] * 6 + [changed[: len(changed) // 2], draw(st.binary())]))


def read_or_refuse(read, path):
    try:
        result = read(path)
    except InputError as error:
        assert str(error).encode().startswith(bytes(path)) and error.cause
    else:
        if isinstance(result, hsbench.Instance):
            assert hsbench.validate(result) == []


@each_reader
@seeded
@given(data=st.data())
def test_any_bytes_give_a_result_or_a_clear_error(read, text, tmp_path_factory, data):
    read_or_refuse(read, write(tmp_path_factory.getbasetemp(), data.draw(damaged(text.encode()))))


@settings(seeded, max_examples=60)
@given(data=st.data())
def test_any_workbook_gives_an_instance_or_a_clear_error(tmp_path_factory, data):
    sound = zipfile.ZipFile(io.BytesIO(saved(clinic_workbook())))
    part = data.draw(
        st.sampled_from(["xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml", "xl/workbook.xml"])
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in sound.namelist():
            archive.writestr(name, data.draw(damaged(sound.read(name))) if name == part else sound.read(name))
    read_or_refuse(importer("table"), write(tmp_path_factory.getbasetemp(), buffer.getvalue()))
