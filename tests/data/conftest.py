import io
import logging

import pytest

from srmtool.support.messages import log


@pytest.fixture
def warned(monkeypatch):
    """Return a function that gives the warnings since it was last called."""
    monkeypatch.setattr(log, "handlers", [logging.StreamHandler(stream := io.StringIO())])

    def take():
        text = stream.getvalue()
        stream.seek(0)
        stream.truncate()
        return text

    return take
