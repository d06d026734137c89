from tests.promises import surface


def test_all_that_was_released_is_still_there():
    assert sorted(surface.released() - surface.current()) == []
