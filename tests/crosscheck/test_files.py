import pytest

from crosscheck._files import load, replacing, write_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_json_in_any_unicode_encoding(encoding, tmp_path):
    path = tmp_path / "case.json"
    path.write_text('{"name":\r\n"Zoë"}', encoding=encoding)
    assert load(path, dict) == {"name": "Zoë"}


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(fault, tmp_path):
    path = tmp_path / "answer.txt"
    write_text(path, "old")
    with pytest.raises(type(fault)), replacing(path) as temporary:
        temporary.write_text("half of the n")
        raise fault
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("answer.txt", "old")]
