"""Units as the building trades write them, each with its name in QUDT.

The table has only what QUDT's own symbols, codes and labels do not give, or give for something
else: to the trade, F is a temperature and h is an hour. Case does not count in it, so it leaves out
what case alone tells apart, such as mW and MW.
"""

import re

_SPELLINGS = {
    "DEG_F": "F, degF, deg F, °F, Fahrenheit, degrees F, degrees Fahrenheit",
    "DEG_C": "C, degC, deg C, °C, Celsius, centigrade, degrees C, degrees Celsius",
    "K": "degK, Kelvin, degrees Kelvin",
    "PERCENT": "%, pct, percent, percentage",
    "PERCENT_RH": "%RH, RH, pctRH, percent relative humidity",
    "PPM": "ppm, parts per million",
    "PPB": "ppb, parts per billion",
    "FT3-PER-MIN": "CFM, ft3/min, cubic feet per minute",
    "FT3-PER-HR": "CFH, ft3/h, ft3/hr, cubic feet per hour",
    "GAL_US-PER-MIN": "gpm, gal/min, USgpm, gallons per minute",
    "GAL_US-PER-HR": "gph, gal/h, gal/hr, gallons per hour",
    "GAL_US": "gal, gallon, gallons",
    "L-PER-SEC": "lps, l/s, l/sec, liters per second, litres per second",
    "L-PER-MIN": "lpm, l/min, liters per minute, litres per minute",
    "M3-PER-HR": "CMH, m3/h, m3/hr, m3h",
    "M3-PER-SEC": "CMS, m3/s",
    "FT-PER-MIN": "fpm, ft/min, feet per minute",
    "M-PER-SEC": "mps, m/s",
    "MI-PER-HR": "mph",
    "IN_H2O": "inH2O, inWC, inWG, iwc, iwg, WC, inches of water",
    "FT_H2O": "ftH2O, ftWC, ft head, feet of water",
    "IN_HG": "inHg",
    "PSI": "psi, psig, psia, psid",
    "KiloPA": "kPa",
    "KiloW": "kW, kilowatts",
    "KiloW-HR": "kWh, kWhr, kilowatt hours",
    "W-HR": "Wh, watt hours",
    "KiloVA": "kVA",
    "KiloVAR": "kVAR",
    "BTU_IT": "Btu",
    "BTU_IT-PER-HR": "BTUH, Btu/h, Btu/hr",
    "KiloBTU_IT": "kBtu",
    "KiloBTU_IT-PER-HR": "MBH, kBtuh, kBtu/h, kBtu/hr",
    "BTU_IT-PER-LB": "Btu/lb",
    "THM_US": "therm, therms",
    "TON_FG": "ton, tons, TR, RT, tons of refrigeration",
    "TON_FG-HR": "ton-hr, ton-hours, TRh",
    "HP": "hp, bhp, horsepower",
    "REV-PER-MIN": "rpm",
    "MilliA": "mA",
    "A": "A, amp, amps, amperes",
    "V": "volt, volts, VAC, VDC",
    "W": "watt, watts",
    "LUX": "lx, lux",
    "FC": "fc, footcandle, footcandles",
    "DeciB": "dB, decibels",
    "PER-HR": "ACH",
    "SEC": "s, sec, secs, seconds",
    "MIN": "min, mins, minutes",
    "HR": "h, hr, hrs, hours",
    "MilliM": "mm",
    "CentiM": "cm",
    "IN": "in, inch, inches",
    "FT": "ft, feet",
    "FT2": "ft2, sqft, sf, square feet",
    "M2": "m2, sqm, square meters, square metres",
    "FT3": "ft3, cuft, cf, cubic feet",
    "LB": "lb, lbs, pounds",
    "LB-PER-HR": "lb/h, lb/hr, lbs/hr, pph",
    "MicroGM-PER-M3": "ug/m3",
}


def _key(spelling: str) -> str:
    spelling = re.sub(r"[-_ ]per[-_ ]", "/", spelling.lower())
    return re.sub(r"[-_. ]", "", spelling)


QUDT_NAMES = tuple(_SPELLINGS)
_NAMES = {_key(each): name for name, listed in _SPELLINGS.items() for each in listed.split(", ")}


def trade_unit(spelling: str) -> str | None:
    """The local name in QUDT of the unit that the trade writes so.

    >>> trade_unit("in. w.c.")
    'IN_H2O'
    """
    return _NAMES.get(_key(spelling))
