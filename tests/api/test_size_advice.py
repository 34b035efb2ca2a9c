"""The advice on a circuit that is too large comes from the error's fields, not from its text."""

import pickle

import pytest

from twtq_pl import LimitError
from twtq_pl.api.advice import advising_on_size
from twtq_pl.api.arguments import make_request
from twtq_pl.errors import TooLargeError

from reference import THREE

ERROR = TooLargeError("a device named a; b is too small", advice="use fewer jobs")


@pytest.mark.parametrize(
    ("fits", "advice"), [("index", "use the index encoding"), (None, "use fewer jobs")]
)
def test_the_whole_finding_is_kept_and_only_working_advice_is_given(fits, advice):
    def attempt(request):
        if request.settings.encoding != fits:
            raise ERROR

    request = make_request(None, THREE, {})
    with pytest.raises(LimitError) as caught, advising_on_size(request, attempt):
        attempt(request)
    assert str(caught.value) == f"a device named a; b is too small; {advice}"


def test_the_error_can_leave_a_worker_process():
    copy = pickle.loads(pickle.dumps(ERROR))
    assert (str(copy), copy.finding, copy.advice) == (str(ERROR), ERROR.finding, ERROR.advice)
