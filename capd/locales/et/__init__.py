"""Estonian."""

from capd.locales import Locale

LOCALE = Locale("et", script="LATIN")
