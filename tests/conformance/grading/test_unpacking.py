import io
import os
import stat
import struct
import tarfile
import zipfile
import zlib

import pytest

from conformance.grading.archives import UnpackError
from conformance.grading.submissions import find_submissions
from conformance.grading.unpacking import Bounds, unpack

WORK = {"Makefile": b"all:\n", "src/main.c": b"int main;\n"}


def make_zip(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def make_tar(path, files):
    """A file is its bytes, or a type and a target."""
    with tarfile.open(path, "w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, bytes):
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
            else:
                member.type, member.linkname = content
                archive.addfile(member)
    return path


def make_folder(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)
    return path


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def opened(tmp_path_factory):
    return lambda path, **bounds: unpack(path, tmp_path_factory.mktemp("unpacked"), Bounds(**bounds))


@pytest.fixture(params=[(make_folder, "anna"), (make_zip, "anna.zip"), (make_tar, "anna.tar.gz")], ids=lambda p: p[1])
def hand_in(request, tmp_path):
    make, name = request.param
    return lambda files: make(tmp_path / name, files)


def test_folders_that_only_wrap_the_work_are_entered(hand_in, opened):
    files = {f"anna/v2/{name}": content for name, content in WORK.items()}
    litter = {"__MACOSX/anna/._v2": b"x", "anna/.DS_Store": b"x", "anna/v2/._Makefile": b"x", "report.pdf": b"x"}
    unpacked = opened(hand_in(files | litter))
    assert contents(unpacked.top) == WORK and unpacked.remarks == []


def test_a_makefile_beside_one_folder_is_the_top(hand_in, opened):
    assert contents(opened(hand_in(WORK)).top) == WORK


def test_programs_get_their_execute_bits_back(hand_in, opened):
    top = opened(hand_in({"script": b"#!/bin/sh\n", "binary": b"\x7fELF", "notes": b"#"})).top
    assert {path.name for path in top.iterdir() if path.stat().st_mode & stat.S_IXUSR} == {"script", "binary"}


def test_the_digest_follows_the_contents(hand_in, opened):
    path = hand_in(WORK)
    first = opened(path).digest
    assert opened(path).digest == first
    assert opened(hand_in(WORK | {"Makefile": b"any:\n"})).digest != first


def test_the_bound_on_bytes(hand_in, opened):
    path = hand_in({"a": bytes(600_000), "b": bytes(600_000)})
    assert len(contents(opened(path, megabytes=1.2).top)) == 2
    with pytest.raises(UnpackError, match="more than the limit"):
        opened(path, megabytes=1.1)


def test_the_bound_on_files(hand_in, opened):
    path = hand_in(dict.fromkeys("abc", b""))
    assert len(contents(opened(path, files=3).top)) == 3
    with pytest.raises(UnpackError, match="limit of 2 files"):
        opened(path, files=2)


def test_the_bound_on_nesting(hand_in, opened):
    with pytest.raises(UnpackError, match="nested"):
        opened(hand_in({"d/" * 70 + "f": b""}))


def test_a_huge_tar_header_is_not_read_whole(tmp_path, opened):
    with pytest.raises(UnpackError, match="more than the limit"):
        opened(make_tar(tmp_path / "a.tgz", {"n" * 3_000_000: b""}), megabytes=1)


def test_copies_of_a_hard_link_count_as_bytes(tmp_path, opened):
    files = {"a": bytes(400_000), "b": (tarfile.LNKTYPE, "a"), "c": (tarfile.LNKTYPE, "a")}
    with pytest.raises(UnpackError, match="more than the limit"):
        opened(make_tar(tmp_path / "a.tgz", files), megabytes=1)


@pytest.mark.parametrize("make", [make_zip, make_tar])
def test_no_name_leads_outside(tmp_path, make):
    (folder := tmp_path / "into").mkdir()
    files = WORK | {"../../up": b"x", "src/../../../up": b"x", str(tmp_path / "absolute"): b"x"}
    unpacked = unpack(make(tmp_path / "a.zip", files), folder, Bounds())
    assert sorted(os.listdir(tmp_path)) == ["a.zip", "into"]
    assert contents(unpacked.top) == WORK and len(unpacked.remarks) == 3


def test_links_work_inside_and_never_lead_outside(tmp_path, opened):
    outside = make_folder(tmp_path / "outside", {"secret": b"secret"})
    files = WORK | {
        "door": (tarfile.SYMTYPE, str(outside)),
        "door/planted": b"x",
        "here": (tarfile.SYMTYPE, "."),
        "above": (tarfile.SYMTYPE, "here/.."),
        "soft": (tarfile.SYMTYPE, str(outside / "secret")),
        "hard": (tarfile.LNKTYPE, str(outside / "secret")),
        "pipe": (tarfile.FIFOTYPE, ""),
        "device": (tarfile.CHRTYPE, ""),
        "alias": (tarfile.SYMTYPE, "src/main.c"),
        "copy": (tarfile.LNKTYPE, "Makefile"),
    }
    unpacked = opened(make_tar(tmp_path / "a.tar.gz", files))
    assert contents(outside) == {"secret": b"secret"}
    assert sorted(os.listdir(unpacked.top)) == ["Makefile", "alias", "copy", "door", "here", "src"]
    assert (unpacked.top / "alias").read_bytes() == WORK["src/main.c"]
    assert (unpacked.top / "copy").read_bytes() == WORK["Makefile"]
    assert unpacked.remarks[-1] == "left out 1 more"


def test_a_folder_s_link_to_a_classmate_is_left_out(tmp_path, opened):
    make_folder(tmp_path / "anna", WORK)
    (make_folder(tmp_path / "bob", {"Makefile": b""}) / "src").symlink_to(tmp_path / "anna" / "src")
    assert os.listdir(opened(tmp_path / "bob").top) == ["Makefile"]


def test_zip_names_from_other_systems(tmp_path, opened):
    copied = zipfile.ZipInfo("CCCC")
    unicode_path = struct.pack("<BI", 1, zlib.crc32(b"CCCC")) + "żółw".encode()
    copied.extra = struct.pack("<HH", 0x7075, len(unicode_path)) + unicode_path
    path = make_zip(tmp_path / "a.zip", {"AAAA": b"1", "BBBB": b"2", copied: b"3", "src\\main.c": b"4"})
    path.write_bytes(path.read_bytes().replace(b"AAAA", "łą".encode()).replace(b"BBBB", "góra".encode("cp852")))
    assert contents(opened(path).top) == {"łą": b"1", "góra": b"2", "żółw": b"3", "src/main.c": b"4"}


def test_a_folder_with_just_an_archive_is_opened(tmp_path, opened):
    (tmp_path / "anna").mkdir()
    make_zip(tmp_path / "anna" / "work.zip", WORK)
    assert contents(opened(tmp_path / "anna").top) == WORK


@pytest.mark.parametrize("make", [make_zip, make_tar])
def test_a_damaged_archive_gets_a_message(tmp_path, opened, make):
    path = make(tmp_path / "a.zip", {"a": os.urandom(5000)})
    for damaged in (path.read_bytes()[:2000], b"", b"some text"):
        path.write_bytes(damaged)
        with pytest.raises(UnpackError, match="damaged"):
            opened(path)


def test_archives_that_we_do_not_read_say_so(tmp_path, opened):
    with pytest.raises(UnpackError, match="hand in a .zip"):
        opened(make_zip(tmp_path / "a.rar", WORK))
    with pytest.raises(UnpackError, match="unusual method"):
        opened(make_zip(tmp_path / "a.zip", WORK, zipfile.ZIP_BZIP2))


def test_every_submission_gets_a_name_and_a_label_of_its_own(tmp_path):
    names = ["anna/x", "anna.zip", "Bob.TAR.GZ", "bob/x", "Z\u0307ak.zip", "caf\udce9.zip", "a b.zip", "a_b.zip"]
    make_folder(tmp_path, dict.fromkeys([*names, "notes.txt", ".hidden/x", "__MACOSX/x", "out/x"], b""))
    submissions, ignored = find_submissions(tmp_path, ours=[tmp_path / "out"])
    assert [one.name for one in submissions] == ["a b", "a_b", "anna", "anna.zip", "Bob", "bob", "caf\\xe9", "Żak"]
    assert len({one.label.casefold() for one in submissions}) == len(names)
    assert submissions[3].remarks == ["one of 2 submissions named anna"] and ignored == ["notes.txt"]


def test_a_roster_shows_who_is_missing_and_who_is_extra(tmp_path):
    make_folder(tmp_path, {"anna.zip": b"", "eve.zip": b""})
    anna, bob, eve = find_submissions(tmp_path, ["anna", "bob"]).submissions
    assert (anna.remarks, bob.path, eve.remarks) == ([], None, ["not on the roster"])
