#!/usr/bin/env python3
"""Regenerates ../data/countries.tsv from Unicode CLDR's names and ISO 3166's codes.

Usage: pip install babel pycountry && countries.py
"""

import re
from pathlib import Path

import pycountry
from babel import Locale

DATA = Path(__file__).resolve().parent.parent / "data"
# The codes of the IOC and FIFA, where they differ from ISO's and do not clash with them.
SPORTS_CODES = """
AE:UAE AO:ANG BB:BAR BD:BAN BF:BUR BG:BUL BS:BAH BT:BHU BW:BOT CD:DRC CG:CGO CH:SUI CL:CHI CR:CRC DE:GER DK:DEN DZ:ALG
FJ:FIJ GB:UK GM:GAM GN:GUI GR:GRE GT:GUA HN:HON HR:CRO HT:HAI ID:INA IR:IRI KH:CAM KW:KUW LB:LIB LK:SRI LV:LAT LY:LBA
MC:MON MG:MAD MM:MYA MN:MGL MU:MRI MY:MAS NE:NIG NG:NGR NI:NCA NL:NED NP:NEP OM:OMA PH:PHI PR:PUR PT:POR PY:PAR SA:KSA
SD:SUD SG:SIN SI:SLO SV:ESA TG:TOG TT:TRI TZ:TAN US:US UY:URU VN:VIE ZA:RSA ZM:ZAM ZW:ZIM
"""
# Titles of English articles, where CLDR's name is not one.
ENGLISH_TITLES = {
    "CD": "Democratic Republic of the Congo",
    "CG": "Republic of the Congo",
    "CI": "Ivory Coast",
    "CZ": "Czech Republic",
    "HK": "Hong Kong",
    "MM": "Myanmar",
    "MO": "Macau",
    "PS": "Palestine",
    "TR": "Turkey",
}
# In other languages CLDR describes these ("Congo - Kinshasa") rather than names them, so their cells stay empty.
DESCRIBED = {"CD", "CG", "HK", "MO", "PS"}


def name(lang: str, code: str) -> str:
    cldr = str(Locale(lang).territories[code])
    if lang != "en":
        return "" if code in DESCRIBED else re.sub(r" ?[(（].*", "", cldr)
    return ENGLISH_TITLES.get(code, cldr.replace("&", "and").replace("St. ", "Saint "))


def main() -> None:
    others = sorted(path.stem for path in (DATA / "templates").glob("??.toml") if path.stem != "en")
    languages = ["en", *others]
    sports = dict(pair.split(":") for pair in SPORTS_CODES.split())
    lines = ["# Written by scripts/countries.py. The names are Unicode CLDR's.", "\t".join(["codes", *languages])]
    for country in sorted(pycountry.countries, key=lambda country: country.alpha_3):
        codes = f"{country.alpha_3} {sports.get(country.alpha_2, '')}".strip()
        lines.append("\t".join([codes, *(name(lang, country.alpha_2) for lang in languages)]))
    (DATA / "countries.tsv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
