"""What a bad config raises. It stands alone, since the code that checks a config loads only when needed."""


class ConfigError(ValueError):
    """A config that cannot be used. The message says where, what, and what was expected."""
