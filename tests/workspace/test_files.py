from tests.reading.samples import codes, read_table


def test_a_file_that_is_nearly_ours_is_reported(tmp_path):
    assert codes(read_table(tmp_path, "overrides (1).csv", "")) == ["file_ignored"]
