import numpy as np
import oracle
import pytest

import idetect_core as idc
from idetect_core.online import hull


@pytest.mark.slow
def test_alarms_are_those_of_a_brute_force_scan(random):
    x = np.repeat([0, 1.5, -1, 1], 80) + random.normal(size=320)
    monitor, expected, start = idc.Monitor(1.0), [], 1
    for end in range(2, 321):
        contrasts = [oracle.cusum(x, start, end, b) for b in range(start, end)]
        if contrasts and max(contrasts) ** 2 > monitor._limit:
            b = start + int(np.argmax(contrasts))
            expected.append(
                idc.Alarm(b, end, pytest.approx(x[b:end].mean() - x[start - 1 : b].mean()))
            )
            start = end + 1
    assert len(expected) == 3
    assert monitor.update(x) == expected


@pytest.mark.parametrize("sigma", [1.0, None])
def test_chunks_do_not_matter(random, sigma):
    x = np.tile(np.repeat([0, 4], 150), 50) + random.normal(size=15_000)
    x[random.integers(0, 15_000, 300)] = np.nan
    whole, monitor = idc.Monitor(sigma).update(x), idc.Monitor(sigma)
    chunks = np.split(x, np.sort(random.integers(0, 15_000, 3000)))
    assert [alarm for chunk in chunks for alarm in monitor.update(chunk)] == whole
    assert len(whole) == pytest.approx(99, abs=2)


def test_missing_values_are_counted_and_a_refused_chunk_loses_nothing():
    monitor = idc.Monitor(1.0)
    monitor.update([0, None, 0, np.nan, 0, 0])
    with pytest.raises(idc.InputError, match="infinite"):
        monitor.update([0, np.inf])
    assert monitor.update(-20) == [idc.Alarm(6, 7, -20.0)]


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [3.0, None])
def test_false_alarms_and_delay(random, sigma):
    alarms = [bool(idc.Monitor(sigma).update(3 * random.normal(size=10_000))) for _ in range(600)]
    assert 0.02 <= np.mean(alarms) <= 0.07
    shift = np.repeat([0, 6], [300, 20])
    caught = [idc.Monitor(sigma).update(shift + 3 * random.normal(size=320)) for _ in range(200)]
    assert np.mean([any(alarm.detected_at > 300 for alarm in run) for run in caught]) >= 0.95


def test_sigma_is_learnt_in_the_warm_up(random):
    monitor = idc.Monitor(warm_up=200)
    assert not monitor.update(1e9 + 5 * random.normal(size=199))
    assert monitor.sigma is None
    monitor.update(1e9)
    assert monitor.sigma == pytest.approx(5, rel=0.2)
    assert [a.change_point for a in idc.Monitor().update([7] * 150 + [8] * 50)] == [150]


def test_the_repr_says_how_far_it_has_come():
    monitor = idc.Monitor()
    assert repr(monitor) == "<Monitor: 0 values, 0 alarms, warming up>"
    monitor.update([0, 1] * 600 + [None, 50])
    assert repr(monitor) == f"<Monitor: 1,202 values, 1 alarm, sigma {monitor.sigma:.3g}>"


def test_the_hull_is_capped_on_a_smooth_curve():
    monitor = idc.Monitor(1.0)
    (alarm,) = monitor.update(np.linspace(0, 0.15, 30_000))
    assert monitor._stream.sizes.max() == hull.MOST_VERTICES
    assert alarm.change_point == pytest.approx(alarm.detected_at / 2, rel=0.15)
