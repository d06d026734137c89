"""Made-up chains of busy shops whose sales turn on feasts, as workspaces.

python benchmarks/chains.py FOLDER [--shops 40] [--seed 0]
"""

import argparse
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import holidays
import numpy as np
import polars as pl
from dateutil.easter import easter

from nvpipe.arrays import Bools, Floats

DAYS = 940  # so that the last quarter has the second Christmas and the third Easter


@dataclass(frozen=True)
class Chain:
    """Effects are shares of an ordinary day's sales. All shops are shut on Sundays and public holidays."""

    first_year: int
    week: tuple[float, ...]
    """Monday to Saturday."""
    promotion: tuple[float, ...]
    """Monday to Friday, about every other week."""
    pay_day: float
    rush: tuple[float, float]
    """On the last day before a holiday, and on the first after it."""
    december: float
    """Reached on the 23rd."""
    easter: float
    easter_days: int
    lull: float
    """In the week after Easter, and the first of January."""
    noise: float
    fickleness: float = 0.25
    """By how much of its size a feast's effect differs from year to year."""
    lists_closed_days: bool = True


DRUGSTORE = Chain(
    2013,
    (1.08, 0.97, 0.92, 0.93, 1.05, 1.03),
    (0.58, 0.46, 0.36, 0.31, 0.24),
    0.25,
    (0.16, 0.2),
    0.9,
    0.2,
    6,
    -0.08,
    0.06,
)
SUPERMARKET = Chain(
    2022, (0.9, 0.85, 0.85, 1, 1.2, 1.3), (0.2, 0.2, 0.15, 0.15, 0.1), 0.08, (0.5, 0.12), 0.7, 0.4, 6, -0.15, 0.07
)
CHAINS = {
    "drugstore": DRUGSTORE,
    "supermarket": replace(SUPERMARKET, lists_closed_days=False),
    "confectioner": replace(
        SUPERMARKET, first_year=2017, rush=(0.1, 0), december=1.6, easter=1.5, easter_days=14, noise=0.12
    ),
    "fickle": replace(DRUGSTORE, first_year=2021, rush=(0.06, 0.06), december=0.15, easter=0.08, lull=0, fickleness=3),
    "indifferent": replace(DRUGSTORE, first_year=2018, rush=(0, 0), december=0, easter=0, lull=0),
}


def _feast_effects(chain: Chain, days: list[date], off: Bools, generator: np.random.Generator) -> Floats:
    """The log effect of each day."""
    effect, first = np.zeros(len(days) + 800), days[0] - timedelta(400)

    def add(last: date, shares: Floats) -> None:
        stop = (last - first).days + 1
        if stop <= len(effect):
            effect[stop - len(shares) : stop] += np.log1p(shares) * generator.normal(1, chain.fickleness)

    for year in range(days[0].year - 1, days[-1].year + 1):
        add(easter(year) - timedelta(1), chain.easter * np.linspace(0.4, 1, chain.easter_days))
        add(easter(year) + timedelta(6), np.full(5, chain.lull))
        add(date(year, 12, 23), chain.december * np.interp(np.arange(28), [0, 6, 18, 24, 27], [0, 0.2, 0.3, 0.55, 1]))
        add(date(year, 12, 30), np.full(4, chain.december / 6))
        add(date(year + 1, 1, 10), np.full(9, chain.lull))
    for row in np.flatnonzero(off[:-3]):
        if days[row].weekday() != 6:
            before = next(days[row] - timedelta(n) for n in (1, 2) if (days[row] - timedelta(n)).weekday() != 6)
            after = next(days[row] + timedelta(n) for n in (1, 2) if (days[row] + timedelta(n)).weekday() != 6)
            add(before, chain.rush[0] * np.array([0.3, 1]))
            add(after, np.array([chain.rush[1]]))
    return effect[400:-400]


def generate(chain: Chain, shops: int, seed: int = 0) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sales, and the calendar, which reaches a month further."""
    generator = np.random.default_rng([seed, chain.first_year])
    days = [date(chain.first_year, 1, 1) + timedelta(row) for row in range(DAYS + 30)]
    public = holidays.country_holidays("DE", "NW", range(days[0].year, days[-1].year + 1))
    weekday, off = np.array([day.weekday() for day in days]), np.array([day in public for day in days])
    shut = off | (weekday == 6)
    # Now and then the promotion slips by a week, so that it meets a feast in one year and not in the next.
    weeks = (np.arange(len(days)) + weekday[0]) // 7
    turns = np.cumsum(generator.random(weeks[-1] + 1) > 0.12)
    promoted = (turns[weeks] % 2 == 0) & (weekday < 5) & np.array([(day.month, day.day) < (12, 22) for day in days])
    paid = np.array([{1: 0.7, 2: 0.5, 3: 0.3}.get(day.day, 0) + ((day + timedelta(1)).day == 1) for day in days])
    paid += 0.5 * np.array([(day + timedelta(2)).day == 1 for day in days])
    half_day = np.array([day.month == 12 and day.day in (24, 31) for day in days])

    def own(spread: float, count: int = 1) -> Floats:
        return generator.normal(1, spread, (count, shops))

    def wander(keep: float, spread: float, count: int) -> Floats:
        steps = generator.normal(0, spread * np.sqrt(1 - keep**2), (len(days), count))
        for row in range(1, len(days)):
            steps[row] += keep * steps[row - 1]
        return steps

    week = np.array([*chain.week, 0])[:, None] * own(0.04, 7)
    week[5] *= own(0.2)[0].clip(0.4)
    mean = generator.lognormal(6.6, 0.3, shops) * week[weekday] * (1 + chain.pay_day * paid[:, None] * own(0.2))
    mean *= 1 + (np.array([*chain.promotion, 0, 0])[weekday] * promoted)[:, None] * own(0.25)
    mean *= np.exp(_feast_effects(chain, days, off, generator)[:, None] * own(0.25))
    mean *= np.where(half_day[:, None], 0.55 * own(0.12), 1)
    mean *= np.exp(wander(0.5, 0.04, 1) + wander(0.98, 0.025, 1) + wander(0.99, 0.04, shops))
    sold = generator.poisson(mean * generator.lognormal(0, chain.noise, mean.shape))
    rows, shop = np.nonzero(np.broadcast_to(~shut[:DAYS, None], (DAYS, shops)))
    dates = pl.Series("date", days)
    sales = pl.DataFrame({"date": dates[rows], "location": shop, "sku": "all", "quantity": sold[rows, shop]})
    calendar = pl.DataFrame({"date": dates, "promotion": promoted.astype(int), "closed": shut.astype(int)})
    return sales, calendar if chain.lists_closed_days else calendar.drop("closed")


def write(folder: Path, chain: Chain, shops: int, seed: int = 0) -> Path:
    sales, calendar = generate(chain, shops, seed)
    (folder / "sales").mkdir(parents=True, exist_ok=True)
    sales.write_csv(folder / "sales" / "sales.csv")
    calendar.write_csv(folder / "calendar.csv")
    (folder / "nvpipe.toml").write_text('country = "DE"\nsubdivision = "NW"\n\n[items]\nprice = 10\ncost = 2.5\n')
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--shops", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name, chain in CHAINS.items():
        print(write(options.folder / name, chain, options.shops, options.seed))
