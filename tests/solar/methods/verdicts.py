"""For the tests of conformity: readings picked by the sun's hour angle, and one requirement's verdict."""

from solar.campaigns import SITE, treatment

from metrolib.solar import Site
from metrolib.solar.methods.requirements import CHANGED
from metrolib.solar.sky.sun import sun_position


def hour_angle(frame):
    return sun_position(frame.index, Site(**SITE)).hour_angle


def between(frame, first, last):
    """The readings from one hour angle to another, in degrees."""
    angle = hour_angle(frame)
    return frame[(angle >= first) & (angle <= last)].copy()


def verdict(record, clause, words):
    """Whether the one requirement with this clause and these words is met; None if it is not checkable."""
    (found,) = [each for each in treatment(record).requirements if each.clause == clause and words in each.text]
    assert found.status == "met" or record.conforms is False
    return {"met": True, "missed": False, "not checkable": None}[found.status]


def changed(record):
    return {each.text: each.status for each in treatment(record).requirements if each.clause == CHANGED}
