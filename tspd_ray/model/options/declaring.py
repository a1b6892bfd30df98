"""How an option is declared: once, as a dataclass field, which serves as flag, keyword and sweep key."""

import dataclasses
import difflib
import functools
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from tspd_ray.model.errors import InputError


@dataclasses.dataclass(frozen=True)
class Option:
    """The type, the range and the help text of one option. A number is never negative."""

    kind: type  # bool, int, float or str; or tuple, which cannot be a flag
    help: str
    choices: tuple[str, ...] = ()  # for text; empty if any is allowed
    positive: bool = False  # whether 0 is refused
    unlimited: bool = False  # whether infinity is allowed
    most: float = math.inf
    pattern: str | None = None  # that text may match instead of being one of the choices
    word: str | None = None  # that may stand in place of a whole number
    shown_default: str | None = None  # for the help, where the field's own default does not say it all
    # Whether it was added after the first release. Then its default is no part of a run's id, so that the
    # runs which that release has stored keep theirs.
    later: bool = False
    fraction: bool = False  # whether it is below 1, so that a percentage is a mistake
    cleaner: Callable[[str, Any], Any] | None = None  # in place of `clean`, for a value that is not plain

    def clean(self, name: str, value: Any) -> Any:
        """Return `value` in this option's type, or raise an `InputError` that calls the option `name`."""
        if self.cleaner is not None:
            return self.cleaner(name, value)
        if self.kind is bool:
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}")
            return value
        if self.kind is str:
            return self._clean_text(name, value)
        if self.word is not None and isinstance(value, str):
            if value == self.word:
                return value
            if not value.isdecimal():
                raise InputError(f"{name} must be a whole number or {self.word}, not {value!r}")
            value = int(value)
        return self._clean_number(name, value)

    def _clean_text(self, name: str, value: Any) -> str:
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"{name} must be text, not {value!r}")
        text = os.fspath(value)
        if not self.choices or text in self.choices:
            return text
        allowed = ", ".join(self.choices)
        if self.pattern is not None:
            if re.fullmatch(self.pattern, text):
                return text
            allowed += ", or module:function"
        raise InputError(f"{name} must be one of {allowed}, not {text!r}")

    def _clean_number(self, name: str, value: Any) -> Any:
        whole = self.kind is int
        if isinstance(value, bool) or not isinstance(value, numbers.Integral if whole else numbers.Real):
            raise InputError(f"{name} must be a {'whole ' if whole else ''}number, not {value!r}")
        try:
            float(value)
        except OverflowError:
            raise InputError(f"{name} has too many digits to compute with") from None
        number = self.kind(value)
        if whole and number >= 2**64:
            raise InputError(f"{name} must be below 2**64, not {number}")
        if math.isnan(number) or (math.isinf(number) and not self.unlimited):
            raise InputError(f"{name} must be a finite number, not {number}")
        if number < 0 or (self.positive and number == 0):
            raise InputError(f"{name} must be {'above 0' if self.positive else '0 or more'}, not {number:g}")
        if self.fraction and number >= 1:
            raise InputError(f"{name} must be a fraction below 1, such as 0.05 for 5%, not {number:g}")
        if number > self.most:
            raise InputError(f"{name} must be at most {self.most:,}, not {number:,}")
        return number


def option(kind: type, default: Any, help: str, **limits: Any) -> Any:
    """A dataclass field that is also a user's option. The `limits` are the further fields of `Option`."""
    return dataclasses.field(default=default, metadata={"option": Option(kind, help, **limits)})


class OptionGroup:
    """Base of the frozen dataclasses whose fields are options. Values are checked on creation."""

    def __post_init__(self) -> None:
        for name, spec in self.options().items():
            value = getattr(self, name)
            if value is None:  # as everywhere, it stands for an option that is left out
                object.__setattr__(self, name, getattr(type(self), name))
            else:
                object.__setattr__(self, name, spec.clean(name, value))

    @classmethod
    def options(cls) -> Mapping[str, Option]:
        """The group's options by name, in the order of its fields."""
        return _options_of(cls)  # type: ignore[arg-type]

    @classmethod
    def pick(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The entries of `given` that belong to this group and are set, which None is not."""
        return {name: given[name] for name in cls.options() if given.get(name) is not None}

    @classmethod
    def default_text(cls, name: str) -> str | None:
        """An option's default as help shows it, or None if its help text says all that there is to say."""
        shown = cls.options()[name].shown_default
        default = getattr(cls, name)
        if shown is None and default is not None:
            return str(default).removesuffix(".0")
        return shown

    def identifying(self) -> dict[str, Any]:
        """The values that go into a run's id, and None for the others."""
        values = dict(vars(self))
        for name, spec in self.options().items():
            if spec.later and values[name] == getattr(type(self), name):
                values[name] = None
        return values


@functools.cache
def _options_of(group: Any) -> Mapping[str, Option]:
    return {field.name: field.metadata["option"] for field in dataclasses.fields(group)}


def flag_of(name: str) -> str:
    """An option's name as it is typed on the command line."""
    return "--" + name.replace("_", "-")


def reject_unknown(given: Iterable[str], known: Iterable[str], what: str) -> None:
    """Raise for the first name that is not known, and suggest the nearest one that is."""
    valid = list(known)
    for name in given:
        if name not in valid:
            nearest = difflib.get_close_matches(name, valid, n=1, cutoff=0)[0]
            raise InputError(f"unknown {what} {name!r}; did you mean {nearest!r}?")
