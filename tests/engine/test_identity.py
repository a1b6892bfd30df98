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
    plain |= vars(request.parameters) | vars(request.settings)
    text = json.dumps({key: value for key, value in plain.items() if value is not None}, sort_keys=True)
    assert request.run_id == hashlib.sha256(text.encode()).hexdigest()[:32]
