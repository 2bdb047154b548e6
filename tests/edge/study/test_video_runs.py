from contextlib import closing

import pytest

from drivers.errors import InputError
from edge.study.recording import open_recording
from tests.drivers.camera.videos import write_stamped


def test_frames_decoded_ahead_all_come_before_an_error(tmp_path):
    path = write_stamped(tmp_path / "a.mkv", [*range(0, 440, 40), 4_000_000])
    with closing(open_recording(path)) as recording:
        samples = recording.samples()
        assert [next(samples).t for _ in range(11)] == pytest.approx([0.04 * index for index in range(11)])
        with pytest.raises(InputError, match="over an hour"):
            next(samples)
