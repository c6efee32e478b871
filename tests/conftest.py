import os

import pytest
from hypothesis import HealthCheck, Phase, settings

pytest.register_assert_rewrite("tests.support")

# The default is seeded and quick. HYPOTHESIS_PROFILE=deep searches longer, from fresh seeds;
# brief is for the interpreted form, which is the same source and several times slower;
# unshrunk reports a failure as found, since shrinking one can take minutes.
_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=120, **_COMMON)
settings.register_profile("brief", settings.get_profile("quick"), max_examples=30)
settings.register_profile("deep", derandomize=False, max_examples=2000, **_COMMON)
settings.register_profile("unshrunk", settings.get_profile("quick"), phases=[Phase.generate])
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
