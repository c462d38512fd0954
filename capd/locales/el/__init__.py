"""Greek, in the monotonic spelling."""

from capd.locales import Locale
from capd.locales.el.numbers import NUMBER_RULES
from capd.locales.el.writing import ELIDED, lacks_accent, tidy

LOCALE = Locale("el", script="GREEK", number_rules=NUMBER_RULES, tidy=tidy, elided=ELIDED, lacks_accent=lacks_accent)
