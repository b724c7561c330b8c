import inspect

import femtonet
from femtonet.allocation.rates import link_rates
from femtonet.compiled import _digest_with_imports


def test_everything_exported_exists_and_is_described():
    assert all(inspect.getdoc(getattr(femtonet, name)) for name in femtonet.__all__)


def test_cached_kernels_expire_with_the_code_that_they_import():
    # This leans on Numba's internals, so it guards against a release that moves them.
    index = link_rates._cache._cache_file
    assert index._version.endswith(_digest_with_imports(link_rates.__module__))
    assert "self._version" in inspect.getsource(index._load_index)
