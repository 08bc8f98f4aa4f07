import pytest


@pytest.fixture(params=["x86-64", "llvm"])
def target(request):
    return request.param
