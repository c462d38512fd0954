"""Estonian."""

from capd.locales import Locale
from capd.locales.et.numbers import NUMBER_RULES
from capd.locales.et.writing import tidy

LOCALE = Locale("et", script="LATIN", number_rules=NUMBER_RULES, tidy=tidy)
