"""Where to publish, from the URL and the environment. No error quotes the URL, which may hold a password."""

import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import SplitResult, unquote, urlsplit

from chargeend_tools.errors import InputError

PASSWORD = "CHARGEEND_MQTT_PASSWORD"
CA_FILE = "CHARGEEND_MQTT_CA_FILE"
PORTS = {"mqtt": 1883, "mqtts": 8883}
LONGEST_TEXT = 128  # of a user or a name
LONGEST_PASSWORD_BYTES = 65_535  # MQTT's limit
MALFORMED = "--mqtt: expected mqtt://[USER@]HOST[:PORT][/NAME], or mqtts:// for TLS"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: ssl.SSLContext | None
    user: str
    password: str = field(repr=False)
    device_name: str

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def read_broker(url: str, environment: Mapping[str, str]) -> Broker:
    parts = _split(url)
    user = _text(parts.username or "", "user")
    return Broker(
        host=parts.hostname or "",
        port=parts.port or PORTS[parts.scheme],
        tls=_tls(environment.get(CA_FILE), parts.scheme == "mqtts"),
        user=user,
        password=_password(environment.get(PASSWORD, ""), user),
        device_name=_text(parts.path.strip("/"), "name").strip(),
    )


def _split(url: str) -> SplitResult:
    try:
        parts = urlsplit(url, allow_fragments=False)
        # An unescaped / or ? in a password ends the host early, and leaves the @ behind it.
        if parts.password is not None or (":" in parts.netloc and "@" in parts.path + parts.query):
            raise InputError(
                f"--mqtt: a password in the URL shows in every list of processes; put it in {PASSWORD}. "
                "In a name, write @ as %40"
            )
        host = parts.hostname or ""
        is_host = host.encode("idna") and host.isprintable() and " " not in host
        if parts.scheme in PORTS and is_host and parts.port != 0 and "?" not in url:
            return parts
    except ValueError:
        pass
    raise InputError(MALFORMED)


def _text(quoted: str, what: str) -> str:
    text = unquote(quoted)
    if not text.isprintable() or len(text) > LONGEST_TEXT:
        raise InputError(f"--mqtt: the {what} must be printable text, of at most {LONGEST_TEXT} characters")
    return text


def _password(password: str, user: str) -> str:
    if password and not user:
        raise InputError(f"--mqtt: {PASSWORD} is set, but the URL names no user; write mqtt://USER@HOST")
    try:
        if len(password.encode()) <= LONGEST_PASSWORD_BYTES:
            return password
    except UnicodeError:
        pass
    raise InputError(f"{PASSWORD} must be UTF-8 text, of at most {LONGEST_PASSWORD_BYTES:,} bytes")


def _tls(ca_file: str | None, is_wanted: bool) -> ssl.SSLContext | None:
    if not is_wanted:
        if ca_file:
            raise InputError(f"--mqtt: {CA_FILE} is set, but mqtt:// is not encrypted; write mqtts://")
        return None
    try:
        return ssl.create_default_context(cafile=ca_file or None)
    except OSError as error:
        cause = "holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{CA_FILE}: {ca_file}: {cause}") from None
