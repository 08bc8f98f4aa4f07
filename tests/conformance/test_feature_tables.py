from pathlib import Path

import pytest

from conformance.cases import BUNDLED, KINDS, bundled_languages
from conformance.feature_tables import page

PAGES = Path(__file__).parents[2] / "docs" / "suites"


@pytest.mark.parametrize("language", bundled_languages())
def test_the_page_of_each_suite_is_current(language):
    text = (PAGES / f"{language}.md").read_text(encoding="utf-8")
    files = [path for kind in KINDS for path in BUNDLED.glob(f"{language}/**/{kind}/*")]
    assert all(f"`{path.name.partition('.')[0]}`" in text for path in files), "make suite-tables"
    assert text == page(language, PAGES), "make suite-tables"
