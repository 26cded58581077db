"""Exceptions and notices, in terms of keywords rather than flags."""

import logging
import re


class ZboundError(Exception):
    """The base of zbound's own exceptions."""


class InputError(ZboundError, ValueError):
    """The data, the model or a setting is invalid. The command's exit status 2."""


class RefutedError(ZboundError, ValueError):
    """A declaration, a plan or a saved claim was found to be false. The command's exit status 1."""


class OutOfReachError(ZboundError, RuntimeError):
    """Nothing can be proven within `max_time`. The command's exit status 3."""


def as_keywords(message: str) -> str:
    """Turns --prior-sd into prior_sd, except inside the user's own quoted text."""
    pattern = r'`[^`]*`|"[^"]*"|--([a-z][a-z0-9-]*)'
    return re.sub(pattern, lambda found: found[1].replace("-", "_") if found[1] else found[0], message)


def exception(kind: str, message: str) -> ZboundError:
    """The exception for a kind of error in the native module."""
    return {"input": InputError, "refuted": RefutedError, "out-of-reach": OutOfReachError}[kind](as_keywords(message))


def notice(message: str) -> None:
    """What the command would print on standard error."""
    logging.getLogger("zbound").warning("%s", as_keywords(message))
