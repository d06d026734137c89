import re
from pathlib import Path

import pytest

import nvpipe

pytestmark = pytest.mark.slow

PAGE = Path(__file__).parents[2] / "docs/reference/sql.md"
QUERIES = re.findall(r"```sql\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)


def test_there_are_ten():
    assert len(QUERIES) == 10


@pytest.mark.parametrize("query", QUERIES, ids=range(1, len(QUERIES) + 1))
def test_a_query_answers_in_every_column(grocer, query):
    answer = nvpipe.sql(query, grocer.path)
    assert [column.name for column in answer if column.null_count() == answer.height] == []
