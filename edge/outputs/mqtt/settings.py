"""The [mqtt] section."""

from typing import Annotated

from msgspec import Meta

from drivers.section import Section

MAX_PREFIX_LENGTH = 128


class MqttSettings(Section, frozen=True):
    enabled: Annotated[bool, Meta(description="Publish to a broker.")] = True
    host: Annotated[str, Meta(min_length=1, max_length=253, description="The broker's name or address.")] = (
        "localhost"
    )
    port: Annotated[int, Meta(ge=1, le=65535, description="The broker's port; with TLS usually 8883.")] = 1883
    username: Annotated[str, Meta(max_length=1024, description="Login name. Empty: no login.")] = ""
    password_file: Annotated[
        str,
        Meta(
            description="File holding the password. Empty: the systemd credential `mqtt-password`, "
            "which is `/etc/nightpulse/mqtt-password`."
        ),
    ] = ""
    tls: Annotated[bool, Meta(description="Encrypt, and check the broker's certificate and name.")] = False
    ca_file: Annotated[
        str, Meta(description="PEM file of the authority to trust. Empty: the system's authorities.")
    ] = ""
    cert_file: Annotated[str, Meta(description="PEM client certificate, if the broker asks for one.")] = ""
    key_file: Annotated[
        str, Meta(description="Its PEM key, without a passphrase. Empty: the key is in `cert_file`.")
    ] = ""
    topic_prefix: Annotated[
        str, Meta(max_length=MAX_PREFIX_LENGTH, description="What every topic starts with.")
    ] = "nightpulse"
    home_assistant: Annotated[bool, Meta(description="Announce the device to Home Assistant.")] = True
    discovery_prefix: Annotated[
        str, Meta(max_length=MAX_PREFIX_LENGTH, description="Home Assistant's discovery prefix.")
    ] = "homeassistant"
    commands: Annotated[
        bool,
        Meta(description="Obey [commands](reference/mqtt.md#topics): privacy, the buttons and the limits."),
    ] = True
    night_summary: Annotated[bool, Meta(description="Publish a retained summary of the night.")] = True
    plain_topics: Annotated[
        bool, Meta(description="Also publish each value on a topic of its own, for openHAB and Node-RED.")
    ] = False
    beats: Annotated[bool, Meta(description="Publish each beat's time and interval.")] = False
    waveform: Annotated[bool, Meta(description="Publish the pulse wave, a second at a time.")] = False
    replay_delay_s: Annotated[
        float,
        Meta(
            ge=0,
            le=300,
            description="After an outage, how long saved events wait for subscribers to reconnect too. "
            "Home Assistant tries every 10 s.",
        ),
    ] = 12.0
    home_assistant_hold_s: Annotated[
        int,
        Meta(
            ge=1,
            le=300,
            description="How long Home Assistant keeps a rate before it gets the next; four times as long "
            "for HRV and temperature. Alerts never wait.",
        ),
    ] = 30

    def __post_init__(self) -> None:
        if "/" in self.host or "@" in self.host or self.host.count(":") == 1 or " " in self.host:
            # The value is not repeated: a URL may hold a password.
            raise ValueError('host must be a bare name or address, like "broker.local"; set port separately')
        for key in ("topic_prefix", "discovery_prefix"):
            prefix = getattr(self, key)
            if not all(prefix.split("/")) or not prefix.isprintable() or set(prefix) & set("+#$"):
                raise ValueError(f"{key} must be words joined by `/`, without `+`, `#` or `$`")
        if not self.tls and (self.ca_file or self.cert_file or self.key_file):
            raise ValueError("certificate files are set but TLS is off; add tls = true")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file is set without its certificate; add cert_file")
        if self.password_file and not self.username:
            raise ValueError("password_file is set without a login name; add username")
