"""Reads dates as people write them, settling the order of day and month from the whole column."""

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta

from nvpipe.errors import Choice
from nvpipe.facts import Fact
from nvpipe.reading.input_file import AmbiguousCellError
from nvpipe.workspace.spelling import fold

MONTH_NAMES = (
    "january januar janner janvier enero",
    "february februar fevrier febrero",
    "march marz maerz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre setiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
WEEKS = (
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "montags dienstags mittwochs donnerstags freitags samstags sonntags",
    "lundis mardis mercredis jeudis vendredis samedis dimanches",
    "lunes martes miercoles jueves viernes sabados domingos",
)
SAME_DAY = {"weds": "wed", "sonnabend": "samstag"}
FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "del", "den", "le", "at", "um", "a", "年", "月", "日"}
FORMATS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%y/%m/%d"}
SPREADSHEET_EPOCH = date(1899, 12, 30)
LEAP_YEAR = 2000
FEWEST_IN_A_RUN = 5
# Weekly rows pass; the wrong order puts a month or a year between one date and the next.
MOST_DAYS_PER_DATE = 7
SERIALS = range(32_874, 73_051)  # 1990 to 2099
NUMERIC = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\.?")
YEAR_FIRST = re.compile(r"(\d{4})[-/. 年]+(\d{1,2})[-/. 月]+(\d{1,2})[.日]?|(\d{4})(\d\d)(\d\d)")
ISO_WEEK = re.compile(r"(\d{4})[- ]?W(\d{1,2})", re.IGNORECASE)
WEEKDAY_WORD = re.compile(r"^([^\W\d]{2,})\.?,?\s+(?=\d)|\s+\(?([^\W\d]{2,})\.?\)?$")


def _meanings(word: str, names: Iterable[str]) -> list[int]:
    return [index for index, spellings in enumerate(names) if any(name.startswith(word) for name in spellings.split())]


def weekday_numbers(words: Sequence[str]) -> list[int] | None:
    """Monday is 0. The words may be cut down to two letters, and are read in the first language that fits them all.

    >>> weekday_numbers(["Mo", "Do"]), weekday_numbers(["Lu", "Do"])
    ([0, 3], [0, 6])
    """
    words = [SAME_DAY.get(fold(word), fold(word)) for word in words]
    for week in WEEKS:
        days = [_meanings(word, week.split()) if len(word) > 1 else [] for word in words]
        if all(days):
            return [day[0] for day in days]
    return None


def _checked(year: int, month: int, day: int) -> date | None:
    try:
        return date(year if year > 99 else year + (2000 if year < 69 else 1900), month, day)
    except ValueError:
        return None


def _without_weekday(text: str) -> str:
    return WEEKDAY_WORD.sub(lambda word: "" if weekday_numbers([word[1] or word[2]]) else word[0], text)


def _with_month_name(text: str) -> date | None:
    words = [fold(word) for word in re.findall(r"[^\W\d]+", text)]
    words = [word for word in words if word not in FILLERS]
    if len(words) == 2 and weekday_numbers(words[:1]):
        del words[0]
    months = _meanings(words[0], MONTH_NAMES) if len(words) == 1 and len(words[0]) >= 3 else []
    numbers = re.findall(r"\d{1,4}", text)
    if len(months) != 1 or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _checked(int(year), months[0] + 1, int(day)) if len(year) in (2, 4) else None


def _certain_date(text: str) -> date | None:
    """The date, if it is written in a way that has only one reading."""
    if match := YEAR_FIRST.fullmatch(_without_weekday(text)):
        year, month, day = (int(part) for part in match.groups() if part)
        return _checked(year, month, day) if year > 99 else None
    if match := ISO_WEEK.fullmatch(text):
        try:
            return date.fromisocalendar(int(match[1]), int(match[2]), 1)
        except ValueError:
            return None
    if text.isdecimal():
        return SPREADSHEET_EPOCH + timedelta(int(text)) if len(text) == 5 and int(text) in SERIALS else None
    return _with_month_name(text)


def _readings(text: str) -> dict[str, date]:
    """What a date of three numbers, such as 03/04/26, comes to in each order that makes it valid."""
    match = NUMERIC.fullmatch(_without_weekday(text))
    if not match:
        return {}
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    readings = {"dmy": _checked(third, second, first), "mdy": _checked(third, first, second)}
    if len(match[4]) == len(match[1]) == 2:
        readings["ymd"] = _checked(first, second, third)
    return {order: day for order, day in readings.items() if day is not None}


def day_of_year(text: str) -> str | None:
    """A day that comes back each year, as month and day. With a slash, it is read only if one order is possible.

    >>> day_of_year("11-01"), day_of_year("1.11."), day_of_year("1 Nov"), day_of_year("24/12"), day_of_year("1/11")
    ('11-01', '11-01', '11-01', '12-24', None)
    """
    if match := re.fullmatch(r"(?:--)?(\d\d?)([-./])(\d\d?)\.?", text):
        first, second = int(match[1]), int(match[3])
        month_first, day_first = _checked(LEAP_YEAR, first, second), _checked(LEAP_YEAR, second, first)
        days = {"-": {month_first or day_first}, ".": {day_first}, "/": {month_first, day_first}}[match[2]]
    else:
        days = {_with_month_name(f"{text} {LEAP_YEAR}")}
    found = [day for day in days if day]
    return f"{found[0]:%m-%d}" if len(found) == 1 else None


def is_written_date(text: str, numbers_too: bool = True) -> bool:
    """Whether a header is a date; `numbers_too` admits 20260313 and a spreadsheet's 46094."""
    text = text.strip().removesuffix(" 00:00:00")
    if not any(map(str.isdigit, text)) or ":" in text or (text.isdigit() and not numbers_too):
        return False
    return bool(_readings(text)) or _certain_date(text) is not None


def order_of(date_format: str | None) -> str | None:
    """
    >>> order_of("%m/%d/%Y %H:%M")
    'mdy'
    """
    order = "".join(re.findall(r"%([dmyY])", date_format or "")).lower()
    return order if order in FORMATS else None


def read_dates(
    texts: Collection[str], stated: str | None = None, usual: str | None = None, beside: Iterable[str] = ()
) -> tuple[dict[str, date], str | None]:
    """The date of each text that is one, and the order of day and month if any text needed it.

    `stated` is the date_format setting. If neither the texts nor the dates `beside` them in the file settle the
    order, it is the `usual` one, and without that AmbiguousCellError is raised.

    >>> read_dates(["03/04/2026", "13/04/2026", "soon"])
    ({'03/04/2026': datetime.date(2026, 4, 3), '13/04/2026': datetime.date(2026, 4, 13)}, 'dmy')
    """
    dates, numeric = {}, {}
    for text in texts:
        if readings := _readings(text):
            numeric[text] = readings
        elif day := (stated and _by_format(text, stated)) or _certain_date(text):
            dates[text] = day
    if not numeric:
        return dates, None
    order = order_of(stated)
    if order is None and (run := _only_unbroken_run(numeric)):
        order = run
    elif all("." in text for text in numeric) and "." not in (stated or "") and _fits("dmy", numeric) > 0.5:
        order = "dmy"  # dates with dots are day first everywhere
    elif order is None or (not any(order in readings for readings in numeric.values()) and order == "ymd"):
        order = _settle(numeric, usual, beside)
    _check_consistent(numeric, order, dates)
    return dates | {text: readings[order] for text, readings in numeric.items() if order in readings}, order


def _by_format(text: str, date_format: str) -> date | None:
    try:
        return datetime.strptime(text, re.split(r"[ T]+%[HI]", date_format)[0]).date()
    except ValueError:
        return None


def _fits(order: str, numeric: dict[str, dict[str, date]]) -> float:
    return sum(order in readings for readings in numeric.values()) / len(numeric)


def _span(days: Iterable[date]) -> int:
    days = list(days)
    return (max(days) - min(days)).days + 1 if days else 0


def _only_unbroken_run(numeric: dict[str, dict[str, date]]) -> str | None:
    """The one order in which dates with two-digit years follow each other, but for a shop's closed days."""
    if len(numeric) < FEWEST_IN_A_RUN or any(re.search(r"\d{4}", text) for text in numeric):
        return None
    runs = [
        order
        for order in FORMATS
        if _fits(order, numeric) == 1
        and _span(days[order] for days in numeric.values()) <= MOST_DAYS_PER_DATE * len(numeric)
    ]
    return runs[0] if len(runs) == 1 else None


def is_told_by_run(texts: Iterable[str]) -> bool:
    """Whether each of these dates could be read in another order too, so that only their run settled it."""
    numeric = {text: readings for text in texts if (readings := _readings(text))}
    return _only_unbroken_run(numeric) is not None and sum(_fits(order, numeric) == 1 for order in FORMATS) > 1


def _settle(numeric: dict[str, dict[str, date]], usual: str | None, beside: Iterable[str]) -> str:
    def days(order: str) -> list[date]:
        return [readings[order] for readings in numeric.values() if order in readings]

    fits = {order: _fits(order, numeric) for order in ("dmy", "mdy")}
    order, other = sorted(fits, key=lambda order: -fits[order])
    if _fits("ymd", numeric) >= fits[order]:
        years = {order: {day.year for day in days(order)} for order in ("ymd", order)}
        if len(years["ymd"]) < len(years[order]):
            return "ymd"
        if date.today().year in years["ymd"] and max(years[order]) not in range(date.today().year - 3, 2100):
            raise _ambiguous(next(iter(numeric)), numeric, ("ymd", order))
    doubtful = [text for text, readings in numeric.items() if len({readings.get("dmy"), readings.get("mdy")}) > 1]
    proofs = [text for text in doubtful if other not in numeric[text]]
    if not doubtful:
        return order
    # One slip, such as 13/03 among 03/01 to 03/12, must not turn a fortnight into a year.
    is_slip = len(proofs) == 1 and len(numeric) > 3 and _span(days(order)) > 5 * _span(days(other))
    if fits[order] > fits[other] and not is_slip:
        return order
    if fits[order] == fits[other] and not proofs:
        nearby = [readings.keys() - {"ymd"} for readings in map(_readings, beside)]
        if len(shown := {next(iter(orders)) for orders in nearby if len(orders) == 1}) == 1:
            return shown.pop()
    if usual is not None:
        return usual
    raise _ambiguous(next((text for text in doubtful if text not in proofs), doubtful[0]), numeric, ("dmy", "mdy"))


def _ambiguous(text: str, numeric: dict[str, dict[str, date]], orders: tuple[str, str]) -> AmbiguousCellError:
    days = {order: numeric[text][order] for order in orders if order in numeric[text]}
    cause = Fact("doubt.mixed_dates", cell=text)
    if len(days) > 1:
        cause = Fact("doubt.date", cell=text, one=days[orders[0]], other=days[orders[1]])
    answers = (
        Choice(
            Fact("choice.date_order", order=Fact("date_order", order=order), date=day), {"date_format": FORMATS[order]}
        )
        for order, day in days.items()
    )
    setting = Fact("setting.date_format", one=FORMATS[orders[0]], other=FORMATS[orders[1]])
    return AmbiguousCellError(text, cause, setting, answers)


def _check_consistent(numeric: dict[str, dict[str, date]], order: str, certain: dict[str, date]) -> None:
    """A misfit or two is a slip, and is set aside. More mean that the dates which do fit can't be trusted either."""
    misfits = [text for text, readings in numeric.items() if order not in readings and readings.keys() != {"ymd"}]
    if len(misfits) > 2 or len(misfits) > len(numeric) / 4:
        raise AmbiguousCellError(
            misfits[0], Fact("doubt.mixed_dates", cell=misfits[0]), Fact("setting.one_date_format")
        )
    # A spreadsheet in the wrong locale swaps the dates that it can, and leaves those after the 12th as text.
    written = [readings[order] for readings in numeric.values() if order in readings]
    if len(certain) > 2 and all(day.day > 12 for day in written) and all(day.day <= 12 for day in certain.values()):
        swapped = [date(day.year, day.day, day.month) for day in certain.values()]
        if _span(swapped + written) < _span([*certain.values(), *written]):
            text = next(iter(numeric))
            raise AmbiguousCellError(text, Fact("doubt.swapped_dates", cell=text), None)


def day_part(text: str) -> str:
    """
    >>> day_part("3/13/26 9:05 PM")
    '3/13/26'
    """
    return re.split(r"(?:T|,?\s+)\d{1,2}:\d\d", text)[0]
