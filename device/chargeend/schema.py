"""Checking settings against rules. A rule is one of:

(low, high)       a whole number in that range
("a", "b")        one of these words
bool, str, dict   any value of that type
{"key": rule}     an object with any of these keys
[rule]            a list of one or more such values
[rule, rule]      a list of just that many, a rule for each
"""

from .errors import ConfigError as ConfigError
from .units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any, NoReturn


def check(value: "Any", rule: "Any", source: str, key: str = "") -> None:
    """Raise ConfigError unless `value`, found at `key` in the file `source`, follows `rule`."""
    kind = type(rule)
    if kind is tuple:
        good = value in rule if type(rule[0]) is str else type(value) is int and rule[0] <= value <= rule[1]
    elif kind is list:
        good = type(value) is list and (len(value) == len(rule) or len(value) > len(rule) == 1)
        for index, item in enumerate(value if good else ()):
            check(item, rule[index % len(rule)], source, "%s[%d]" % (key, index))
    elif kind is dict:
        good = type(value) is dict
        for name in value if good else ():
            inner = key + "." + name if key else name
            if name not in rule:
                from .schema_messages import unknown_key

                raise ConfigError(unknown_key(source, inner, rule))
            check(value[name], rule[name], source, inner)
    else:
        good = type(value) is rule
    if not good:
        refuse(value, rule, source, key)


def refuse(value: "Any", rule: "Any", source: str, key: str) -> "NoReturn":
    """Raise the ConfigError for a value that breaks `rule`, which may also be a phrase."""
    from .schema_messages import bad_value  # wording costs heap, so only a bad config loads it

    raise ConfigError(bad_value(source, key, value, rule))
