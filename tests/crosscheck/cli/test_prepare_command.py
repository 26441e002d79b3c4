"""`crosscheck prepare`."""

from crosscheck._cli.main import main
from fptsolve._kernels import cache, internals


def test_it_leaves_every_kernel_on_disk_or_says_that_it_could_not(capsys, monkeypatch):
    assert main(["prepare"]) == 0
    assert "kernels are compiled" in capsys.readouterr().out
    monkeypatch.setattr(cache.Shelf, "_folders", property(lambda _: ([], None)))
    assert main(["prepare"]) == 2
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_the_key_changes_with_numba_and_with_python(capsys, monkeypatch):
    def key():
        assert main(["prepare", "--key"]) == 0
        return capsys.readouterr().out

    keys, (_, *rest) = [key(), key()], internals.target()
    monkeypatch.setattr(internals, "target", lambda: ("9.9", *rest))
    keys.append(key())
    monkeypatch.setattr(cache.sys.implementation, "cache_tag", "cpython-399")
    assert keys[0] == keys[1] and len({*keys, key()}) == 3
