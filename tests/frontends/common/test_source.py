import pytest

from frontends.common.source import Source

TEXT = "x := 1 (* σχόλιο *)\ny := 2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1253"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_way_of_saving_gives_the_same_text(encoding, line_end):
    assert Source(TEXT.replace("\n", line_end).encode(encoding)).text == TEXT


def test_big_endian_utf16():
    assert Source(("\ufeff" + TEXT).encode("utf-16-be")).text == TEXT


def test_polish_code_page_is_told_from_greek():
    text = "# błąd: zła liczba argumentów"
    assert Source(text.encode("cp1250")).text == text


@pytest.mark.parametrize("data", [bytes(range(128, 256)), "αβγδ".encode() + b"\xff", "Ά".encode("iso8859-7")])
def test_bytes_that_are_not_utf8_come_back_as_written(data):
    source = Source(data)
    assert source.encode(source.text) == data
    assert source.text.encode().decode() == source.text  # No surrogate is left to break a writer.


def test_utf16_text_is_printed_as_utf8():
    source = Source("é".encode("utf-16"))
    assert source.encode(source.text) == b"\xc3\xa9"


def test_final_ctrl_z_is_dropped():
    assert Source(b"end.\r\n\x1a").text == "end.\n"


def test_positions_count_characters_from_one():
    source = Source("α\n\tβγ")
    assert [source.position(offset) for offset in (0, 1, 2, 4, 5)] == [(1, 1), (1, 2), (2, 1), (2, 3), (2, 4)]
    assert [source.line_text(1), source.line_text(2)] == ["α", "\tβγ"]
