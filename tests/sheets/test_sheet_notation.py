import decimal
import random
from datetime import date
from decimal import Decimal

import pytest

from treestore.errors import InvalidInput
from treestore.sheets.notation import Notation, date_readings, number_readings

UNSETTLED = Notation()

NUMBERS = {
    "1200": [
        "1200",
        "+1200",
        "1 200",
        "1\xa0200",
        "1\u202f200",
        "1'200",
        "1’200",
        "1.2e3",
        "1200.",
    ],
    "1.2": ["1.200", "1,2", " 1.2 ", "１．２", "١٫٢", "1,200E+00", '="1.2"'],
    "0.125": ["0,125", "0.125", ".125", ",125", "125e-3"],
    "1234567": ["1,234,567", "1.234.567", "12,34,567"],
    "1234.567": ["1234,567", "1,234.567", "1.234,567", "1 234,567", "1'234.567"],
    "12.5": ["$12.50", "12,50 €", "EUR 12,5", "12.5usd", "R$ 12,50", "Rs. 12.50", "12,5 zł"],
    "-5": [
        "-5",
        "−5",
        "–5",
        "－５",
        "(5)",
        "5-",
        "-$5",
        "$-5",
        "($5.00)",
        "$ (5)",
        "\u200e-5",
        "'-5",
    ],
}


def read_number(text, notation):
    return number_readings(text).choose(notation.decimal)


def read_date(text, notation):
    return date_readings(text).choose(notation.date_order)


@pytest.mark.parametrize(("text", "value"), [(t, v) for v, texts in NUMBERS.items() for t in texts])
def test_numbers(text, value):
    assert read_number(text, UNSETTLED) == Decimal(value)


BAD_NUMBERS = {
    "not a number": [
        *["", "-", ".", "NaN", "inf", "-Infinity", "1_000", "0x10", "5k", "5 mio", "50¢", "10²"],
        *["1½", "1/2", "--5", "(-5)", "-5-", "(5", "1$2", "$5€", "12,-", "12.-", "1-2", "1e", "5,"],
    ],
    "out of place": ["1,23,4", "1.2.3", "12 34", "1,2345.6", "1 234,567.8", "0,123.4", "1,,2"],
    "percentage": ["5%", "５％"],
    "too long": ["1e999999999", "1e-999999999", "0e999999999", "1e" + "9" * 150, "1" * 201],
    "give --decimal point or --decimal comma": ["1,200", "-12,345", "$1,200", "1.200 €"],
}


@pytest.mark.parametrize(("text", "cause"), [(t, c) for c, ts in BAD_NUMBERS.items() for t in ts])
def test_refused_numbers(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_number(text, UNSETTLED)


def test_the_option_settles_a_number():
    assert read_number("1,200", Notation("point")) == 1200
    assert read_number("1,200", Notation("comma")) == Decimal("1.2")
    assert read_number("1.200", Notation("comma")) == 1200
    with pytest.raises(InvalidInput, match=r"'1\.5' does not fit --decimal comma"):
        read_number("1.5", Notation("comma"))


def test_the_decimal_context_does_not_matter():
    with decimal.localcontext(prec=2, Emax=3, traps=[decimal.Inexact, decimal.Rounded]):
        assert str(read_number("(1.234.567,891)", UNSETTLED)) == "-1234567.891"


@pytest.mark.parametrize(
    "text",
    [
        *["2027-03-04", "2027/03/04", "2027.3.4", "20270304", "4.3.2027", "04.03.27", "4. 3. 2027"],
        *["4 Mar 2027", "March 4th, 2027", "04-Mar-27", "04MAR2027", "2027-Mar-04", "Mar. 4 '27"],
        *["Thursday, March 4, 2027", "Thu 4th of March 2027", "4. März 2027", "4 de marzo de 2027"],
        *["2027-03-04T00:00:00Z", "2027-03-04 00:00:00.000+01:00", "4 Mar 2027 12:00:00 AM"],
        *["2027年3月4日", "２０２７－０３－０４", "2027–03–04", "Thu 03/04/2027"],
    ],
)
def test_dates(text):
    assert read_date(text, UNSETTLED) == date(2027, 3, 4)


BAD_DATES = {
    "give --date-order dmy or --date-order mdy": ["03/04/2027", "3-4-27", "03/04/2027."],
    "may mean 2004-03-27 or 2027-03-04": ["27-03-04"],
    "time of day": ["2027-03-04 00:01", "2027-03-04T12:00", "4 Mar 2027 12:00 PM"],
    "calendar": ["2027-02-29", "13/13/2027", "0000-01-01", "2027-25-03"],
    "weekday": ["Friday, March 4, 2027"],
    "day number": ["46450"],
    "not a date": ["", "today", "Mar 2027", "Mar-27", "3/4", "4 jui 2027", "04032027", "3/4-2027"],
}


@pytest.mark.parametrize(("text", "cause"), [(t, c) for c, ts in BAD_DATES.items() for t in ts])
def test_refused_dates(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_date(text, UNSETTLED)


def test_the_value_or_the_option_settles_a_date():
    day_first, month_first = Notation(date_order="dmy"), Notation(date_order="mdy")
    assert read_date("25/03/2027", UNSETTLED) == read_date("3/25/27", UNSETTLED)
    assert read_date("3/25/27", UNSETTLED) == date(2027, 3, 25)
    assert read_date("04/04/2027", UNSETTLED) == date(2027, 4, 4)
    assert read_date("03/04/2027", day_first) == date(2027, 4, 3)
    assert read_date("03/04/2027", month_first) == date(2027, 3, 4)
    assert read_date("2027-03-04", day_first) == date(2027, 3, 4)
    with pytest.raises(InvalidInput, match="does not fit --date-order mdy"):
        read_date("25/03/2027", month_first)


@pytest.mark.parametrize("read", [read_number, read_date])
def test_any_text_is_read_or_refused_in_one_line(read):
    rng = random.Random(1)
    pieces = [*"0123456789.,-/ ()e$:'\n²٣", "2027", "mar", "thu", "00:00", "\ud800"]
    messages = []
    for _ in range(5000):
        try:
            read("".join(rng.choices(pieces, k=rng.randrange(9))), UNSETTLED)
        except InvalidInput as error:
            messages.append(str(error))
    assert all(message.isprintable() for message in messages)
