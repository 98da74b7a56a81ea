from chargeend_tools import progress


def test_quick_work_shows_nothing(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 1e9)
    with progress.progress("Reading") as on_progress:
        on_progress(0.5)
    assert capsys.readouterr() == ("", "")


def test_long_work_writes_a_line_now_and_then_on_stderr(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 0)
    monkeypatch.setattr(progress, "LINE_EVERY_S", 1e9)
    with progress.progress("Reading") as on_progress:
        on_progress(0.5)
        on_progress(0.6)
    assert capsys.readouterr() == ("", "Reading: 50%\n")
