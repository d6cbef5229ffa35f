#!/usr/bin/python3
"""Prints chinese_years.def, reckoned with PyEphem (Debian's python3-ephem) by the rules of GB/T 33661-2017.

A month starts on the day of a new moon, at UTC+8. The winter solstice lies in month 11. Where 13 months lie between two
such months, the first in which the sun's longitude passes no multiple of 30 degrees is a leap month.
"""
import datetime
import math

import ephem  # type: ignore

FIRST_YEAR, LAST_YEAR = 1929, 2100
ONE_DAY = datetime.timedelta(days=1)
OFFSET = datetime.timedelta(hours=8)
Month = tuple[datetime.date, int, bool]  # its first day, its number, and whether it is a leap month


def midnight(day: datetime.date) -> ephem.Date:
    return ephem.Date(datetime.datetime.combine(day, datetime.time()) - OFFSET)


def day_of(moment: ephem.Date) -> datetime.date:
    in_china: datetime.datetime = moment.datetime() + OFFSET
    return in_china.date()


def solar_term(day: datetime.date) -> int:
    """The twelfth of the ecliptic in which the sun appears when the day starts."""
    moment = midnight(day)
    sun = ephem.Sun(moment)
    return int(ephem.Ecliptic(ephem.Equatorial(sun.g_ra, sun.g_dec, epoch=moment)).lon / (math.pi / 6))


def month_11(year: int) -> datetime.date:
    solstice = day_of(ephem.next_solstice(f"{year}/12/1"))
    return day_of(ephem.previous_new_moon(midnight(solstice + ONE_DAY)))


def months_after_solstice(year: int) -> list[Month]:
    starts, end = [month_11(year)], month_11(year + 1)
    while starts[-1] < end:
        starts.append(day_of(ephem.next_new_moon(midnight(starts[-1] + ONE_DAY))))
    spans = list(zip(starts, starts[1:]))
    leap = next(start for start, stop in spans if solar_term(start) == solar_term(stop)) if len(spans) == 13 else None
    months, number = [], 10
    for start, _ in spans:
        number = number if start == leap else number % 12 + 1
        months.append((start, number, start == leap))
    return months


def main() -> None:
    months = [month for year in range(FIRST_YEAR - 1, LAST_YEAR + 1) for month in months_after_solstice(year)]
    new_years = [index for index, (_, number, is_leap) in enumerate(months) if number == 1 and not is_leap]
    print("/* Made by list_chinese_years.py. Each row has the day of New Year, the month that a leap month follows or 0, and a\n"
          " * 1 for each month of 30 days. */")
    for first, stop in zip(new_years, new_years[1:]):
        day = months[first][0]
        leap = sum(number for _, number, is_leap in months[first:stop] if is_leap)
        long_months = "".join(str((months[i + 1][0] - months[i][0]).days - 29) for i in range(first, stop))
        print(f'{{{day.year}, {day.month}, {day.day}, {leap}, "{long_months}"}},')


if __name__ == "__main__":
    main()
