"""Weaker play by name. docs/api.md has each level's measured rating."""

from suphx.errors import InputError

LEVELS = {"expert": 0.0, "advanced": 2.0, "intermediate": 2.7, "beginner": 4.4}  # temperatures


def temperature_of(level: str) -> float:
    if level not in LEVELS:
        raise InputError(f"there is no level {level!r}: choose from {', '.join(LEVELS)}")
    return LEVELS[level]
