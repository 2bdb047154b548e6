import pickle
from contextlib import closing
from dataclasses import fields, replace

import av
import numpy as np
import pytest

from drivers.camera.rotation import rotated
from drivers.camera.video import VideoFile
from drivers.planes import Coding, Planes
from drivers.samples import Frame

# Luma and the blue and red differences of pure red, green and blue, by ITU-R BT.601 and BT.709.
PRIMARIES = {
    Coding(): [(81, 90, 240), (145, 54, 34), (41, 240, 110)],
    Coding(is_bt709=True): [(63, 102, 240), (173, 42, 26), (32, 240, 118)],
    Coding(is_full_range=True): [(76, 85, 255), (150, 44, 21), (29, 255, 107)],
}
SKIN_BGR, WALL_BGR = (110, 140, 200), (180, 160, 60)


def flat(levels, coding):
    luma, blue, red = levels
    return Planes(
        *(
            np.full(shape, level, np.uint8)
            for shape, level in [((4, 6), luma), ((2, 3), blue), ((2, 3), red)]
        ),
        coding,
    )


def write_halves(path, layout, size=(64, 48), rotation=0, **tags):
    """Skin on the left, wall on the right."""
    image = np.full((size[1], size[0], 3), WALL_BGR, np.uint8)
    image[:, : size[0] // 2] = SKIN_BGR
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", 25, width=size[0], height=size[1], pix_fmt=layout)
        if rotation:
            stream.set_display_rotation(rotation)
        frame = av.VideoFrame.from_ndarray(image, "bgr24").reformat(format=layout, **tags)
        stream.codec_context.colorspace, stream.codec_context.color_range = (
            frame.colorspace,
            frame.color_range,
        )
        container.mux(stream.encode(frame))
        container.mux(stream.encode())
    with closing(VideoFile(path)) as video:
        return video, next(video.frames())


@pytest.mark.parametrize("coding", PRIMARIES)
def test_the_standards_primaries_convert_to_pure_colours(coding):
    rgb = [flat(levels, coding).image[0, 0, ::-1].tolist() for levels in PRIMARIES[coding]]
    assert rgb == pytest.approx(255 * np.eye(3), abs=2)


@pytest.mark.parametrize(
    ("layout", "size", "tags", "stays_planar"),
    [
        ("yuv420p", (64, 48), {}, True),
        ("yuv420p", (63, 47), {}, True),
        ("yuv444p", (64, 48), {"dst_colorspace": "ITU709"}, True),
        ("yuv420p", (64, 48), {"dst_color_range": "JPEG"}, True),
        ("yuv422p", (64, 48), {}, False),
        ("yuv420p10le", (64, 48), {}, False),
    ],
)
def test_a_file_keeps_its_colours_however_they_are_coded(tmp_path, layout, size, tags, stays_planar):
    _, frame = write_halves(tmp_path / "a.mkv", layout, size, **tags)
    assert isinstance(frame.pixels, Planes) == stays_planar
    assert frame.image.shape == frame.pixels.shape == (size[1], size[0], 3)
    assert frame.image[-1, [0, -1]].astype(int) == pytest.approx(np.array([SKIN_BGR, WALL_BGR]), abs=3)


def test_a_phones_video_is_turned_as_its_file_asks(tmp_path):
    video, frame = write_halves(tmp_path / "a.mkv", "yuv420p", rotation=-90)
    assert (video.width, video.height) == (48, 64)
    assert frame.image[[0, -1], 0].astype(int) == pytest.approx(np.array([SKIN_BGR, WALL_BGR]), abs=3)


@pytest.mark.parametrize("clockwise_deg", [90, 180, 270])
def test_planes_turn_like_their_image_and_stay_planes(tmp_path, clockwise_deg):
    _, frame = write_halves(tmp_path / "a.mkv", "yuv420p")
    turned = rotated(frame, clockwise_deg)
    assert isinstance(turned.pixels, Planes)
    assert np.array_equal(turned.image, np.rot90(frame.image, -clockwise_deg // 90))


def test_a_frame_of_planes_serves_a_program_that_knows_only_images():
    frame = Frame(1.0, flat(PRIMARIES[Coding()][0], Coding()))
    assert [field.name for field in fields(frame)] == ["t", "image", "settling", "device"]
    assert np.array_equal(replace(frame, t=2.0).image, frame.image)
    assert np.array_equal(pickle.loads(pickle.dumps(frame)).image, frame.image)
    assert not replace(frame, image=np.zeros((2, 2), np.uint8)).pixels.any()
