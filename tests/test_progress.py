from nvpipe import progress
from nvpipe.progress import Progress, listening, paced


def test_a_slow_loop_tells_its_share_and_time_left_and_a_quick_one_nothing(monkeypatch):
    heard, clock = [], [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    with listening(heard.append):
        for seconds in 0.1, 1:
            for _ in paced(range(10), "baking"):
                clock[0] = round(clock[0] + seconds, 1)
    assert heard == [Progress("baking", 0.3, 7), Progress("baking", 0.6, 4), Progress("baking", 0.9, 1)]


def test_one_slow_start_does_not_make_the_rest_look_slow(monkeypatch):
    heard, clock = [], [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    with listening(heard.append):
        for number in paced(range(10), "baking"):
            clock[0] += 1 if number else 60
    assert heard[0] == Progress("baking", 0.2, 8)
