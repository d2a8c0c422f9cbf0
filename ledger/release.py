"""Which release this is, and which revision of the calculation it applies to open days."""

RELEASE = "2.0.0"
REVISION = 2
