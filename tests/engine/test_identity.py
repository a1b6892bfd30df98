import hashlib
import json

import naive
import pytest

from tspd_ray.engine.request import Request


@pytest.mark.parametrize("seed", range(12))
def test_a_run_id_is_the_digest_of_plain_json(seed):
    instance, options = naive.random_case(seed, 20)
    search = [{"iterations": 3}, {"algorithm": "grasp", "time_limit": 1e-5, "workers": 3}, {"payload": 2}][
        seed % 3
    ]
    request = Request.build(instance, options | search | {"seed": 2**seed - 1})
    plain = {"instance": instance.content_hash, "workers": request.workers}
    plain |= dict(list(vars(request.parameters).items())[:15]) | vars(request.settings)  # release 1's
    text = json.dumps({key: value for key, value in plain.items() if value is not None}, sort_keys=True)
    assert request.run_id == hashlib.sha256(text.encode()).hexdigest()[:32]


def test_later_options_count_only_where_they_change_the_model():
    instance, _ = naive.random_case(0, 5)

    def run_id(**options):
        return Request.build(instance, options).run_id

    assert run_id() == run_id(rules="ha", loops=False, end="depot", driver_cost=0)
    assert run_id(rules="agatz") == run_id(rules="agatz", loops=True)
    changes = [{}, {"rules": "agatz"}, {"loops": True}, {"end": "2"}, {"end": "anywhere"}, {"driver_cost": 1}]
    assert len({run_id(**change) for change in changes}) == len(changes)
