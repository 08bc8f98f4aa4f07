"""Our NamedTuple makes the classes that the standard one does."""

import pickle
import typing

import pytest

from ir import named_tuple
from ir.profile import Profile

both = pytest.mark.parametrize("base", [named_tuple.NamedTuple, typing.NamedTuple], ids=["ours", "standard"])


@both
def test_fields_defaults_and_methods(base):
    class Interval(base):
        """From low to high."""

        low: int
        high: "int" = 9

        @property
        def length(self):
            return self.high - self.low

    assert Interval(2) == (2, 9) and Interval(2)._replace(high=5).length == 3
    assert repr(Interval(high=1, low=0)) == "Interval(low=0, high=1)"
    assert (Interval.__doc__, Interval.__module__) == ("From low to high.", __name__)
    assert typing.get_type_hints(Interval) == {"low": int, "high": int}


@both
def test_classes_of_one_length_keep_their_own_fields(base):
    class Point(base):
        x: int
        y: int = 0

    class Entry(base):
        y: str
        count: int

    assert Point(y=2, x=1)._asdict() == {"x": 1, "y": 2} and Entry("a", 3).y == "a"
    assert Point._make([4, 5]).y == 5 and Point._field_defaults == {"y": 0}
    match Entry(count=3, y="a"):
        case Entry(first, second):
            assert (first, second) == ("a", 3)
    with pytest.raises(TypeError, match="count"):
        Entry("a")
    with pytest.raises((TypeError, ValueError), match="count"):
        Point(1)._replace(count=2)
    with pytest.raises(AttributeError):
        Point(1).count_of = 2


@both
def test_defaults_come_last(base):
    with pytest.raises(TypeError):

        class Wrong(base):
            first: int = 1
            second: int


def test_an_instance_can_be_pickled():
    assert pickle.loads(pickle.dumps(Profile(inline_size=3))) == Profile(inline_size=3)
