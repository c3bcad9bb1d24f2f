import pytest

pytest.register_assert_rewrite(
    "tests.devices.controller.conformance", "tests.devices.controller.faulty_uploads"
)
