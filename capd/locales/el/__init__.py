"""Greek."""

from capd.locales import Locale

LOCALE = Locale("el", script="GREEK")
