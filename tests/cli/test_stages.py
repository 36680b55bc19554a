import time

from kerbwork._cli import terminal


def test_a_log_hears_of_a_stage_only_if_it_takes_a_while(monkeypatch, capsys):
    with terminal.showing_stage("Reading the case"):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(terminal, "_LOG_STAGE_AFTER_S", 0)
    with terminal.showing_stage("Writing the plan"):
        time.sleep(0.2)
    assert capsys.readouterr().err == "Writing the plan...\n"
