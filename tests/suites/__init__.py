import pytest

pytest.register_assert_rewrite("tests.suites.reports")
