"""The [camera] and [second_camera] sections."""

from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from drivers.camera.network.address import holds_url, origin_of
from drivers.samples import DeviceName
from drivers.section import Section

ColourGain = Annotated[float, Meta(gt=0, le=32)]


class CameraSettings(Section, frozen=True):
    role: ClassVar[DeviceName] = "camera"
    """The name that this camera's frames carry."""

    source: Annotated[
        Literal["pi", "usb", "network", "file", "simulated", "none"],
        Meta(description="Where frames come from. A file is played in real time."),
    ] = "pi"
    path: Annotated[str, Meta(description="File only: the video to play.")] = ""
    loop: Annotated[bool, Meta(description="File only: start again at the end, instead of stopping.")] = False
    scene: Annotated[str, Meta(description="The scene that all simulated devices watch.")] = "day"
    device: Annotated[
        str,
        Meta(
            min_length=1, description="USB only: the device. A name in `/dev/v4l/by-id` survives replugging."
        ),
    ] = "/dev/video0"
    index: Annotated[int, Meta(ge=0, le=7, description="Pi only: which camera, counting from 0.")] = 0
    noir: Annotated[
        bool,
        Meta(description="Pi only: the module has no infrared filter. Camera Module 3 says so itself."),
    ] = False
    tuning: Annotated[
        str,
        Meta(description="Pi only: a libcamera tuning file, by name or full path. Empty: the sensor's own."),
    ] = ""
    width: Annotated[
        int,
        Meta(
            ge=320,
            le=1920,
            description="Picture width in pixels, before any rotation; a multiple of 64. The height follows. "
            "A larger network stream is scaled down until its longer side fits.",
        ),
    ] = 640
    frames_per_s: Annotated[
        float,
        Meta(
            ge=10, le=60, description="Pi and USB: frame rate. A lower one allows a longer exposure at night."
        ),
    ] = 30.0
    mains_hz: Annotated[
        Literal[0, 50, 60],
        Meta(description="Mains frequency, so that exposures span whole flickers. 0: no lamps on the mains."),
    ] = 50
    exposure_us: Annotated[int, Meta(ge=0, le=100_000, description="Fixed exposure time. 0: metered.")] = 0
    gain: Annotated[
        float,
        Meta(ge=0, le=64, description="Fixed analogue gain, from 1; on USB, 8 is the highest. 0: metered."),
    ] = 0.0
    colour_gains: Annotated[
        tuple[ColourGain, ColourGain] | None,
        Meta(description="Pi only: fixed white balance, as `[red, blue]`. Unset: metered."),
    ] = None
    focus_m: Annotated[
        float,
        Meta(
            ge=0, le=100, description="Pi only: distance to the face, for a lens with a motor. 0: autofocus."
        ),
    ] = 0.0
    follow_light: Annotated[
        bool, Meta(description="Meter and lock again when the face or the room turns too dark or too bright.")
    ] = True
    rotation: Annotated[
        Literal[0, 90, 180, 270],
        Meta(
            description="Degrees to turn the picture clockwise. Zones and regions are on the turned picture."
        ),
    ] = 0
    url: Annotated[
        str,
        Meta(
            description="Network only: the [stream](guides/cameras.md#network-camera), as `rtsp://` or `http://`."
        ),
    ] = ""
    username: Annotated[str, Meta(description="Network only: the account on the camera.")] = ""
    password_file: Annotated[
        str, Meta(description="Network only: a file that holds the password. It wins over one in `url`.")
    ] = ""
    time_stamps: Annotated[
        Literal["stream", "arrival"],
        Meta(
            description="Network only: what times the frames. `arrival` is for a camera with a faulty clock."
        ),
    ] = "stream"
    file_frames_per_s: Annotated[
        float,
        Meta(ge=0, le=1000, description="File only: its true frame rate. 0: as the file says."),
    ] = 0.0

    def __post_init__(self) -> None:
        if self.url:
            origin_of(self.url)
        elif self.source == "network":
            raise ValueError('source = "network" needs an address; add url = "rtsp://...".')
        if any(map(holds_url, (self.path, self.device, self.scene, self.tuning))):
            raise ValueError('a stream\'s address belongs in url = "...", with source = "network".')
        if self.source == "file" and not self.path:
            raise ValueError('source = "file" needs a video; add path = "...".')
        if 0 < self.file_frames_per_s < 1:
            raise ValueError("file_frames_per_s cannot be below 1; use 0 for the file's own time stamps.")
        if self.width % 64:
            raise ValueError(f"width must be a multiple of 64; try {round(self.width / 64) * 64}.")
        if 0 < self.gain < 1:
            raise ValueError("gain cannot be below 1; shorten exposure_us instead, or use 0 to meter it.")
        if self.exposure_us > 1e6 / self.frames_per_s:
            raise ValueError(
                f"exposure_us is longer than a frame ({1e6 / self.frames_per_s:.0f} µs); "
                "shorten it, or lower frames_per_s."
            )

    @property
    def hardware(self) -> str | None:
        """The physical camera that this section opens, in words."""
        return {"pi": f"Pi camera {self.index}", "usb": self.device}.get(self.source)


class SecondCameraSettings(CameraSettings, frozen=True):
    """A monochrome or filtered camera beside the first. Its picture counts as one channel."""

    role: ClassVar[DeviceName] = "second_camera"

    device: Annotated[str, Meta(min_length=1, description="USB only: the device.")] = "/dev/video2"
    index: Annotated[int, Meta(ge=0, le=7, description="Pi only: which camera, counting from 0.")] = 1
    scene: Annotated[str, Meta(description="Not used: a simulated camera watches `camera.scene`.")] = ""
