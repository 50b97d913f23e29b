import pytest

from rendezvous_lqg import RendezvousError, load_scenario
from rendezvous_lqg.core.control import LAWS
from rendezvous_lqg.core.control.interface import Controller


class Still(Controller):
    def nominal(self, now, position, aim):
        raise NotImplementedError


def test_law_that_is_registered_after_the_import_can_be_named_in_a_scenario(request):
    with pytest.raises(RendezvousError, match="still"):
        load_scenario("paper", {"control.law": "still"})
    request.addfinalizer(lambda: LAWS.pop("still"))
    LAWS.register("still")(Still)

    assert load_scenario("paper", {"control.law": "still"}).law == "still"


@pytest.mark.parametrize(
    ("name", "law", "cause"),
    [
        ("consensus", Still, "built in"),
        ("mine", Controller, "method 'nominal'"),
        ("mine", dict, "subclass of Controller"),
    ],
)
def test_bad_law_is_refused_with_the_cause(name, law, cause):
    with pytest.raises(RendezvousError, match=cause):
        LAWS.register(name)(law)
