import time

from kerbwork._cli import terminal


def test_a_log_hears_of_a_stage_only_if_it_takes_a_while(monkeypatch, capsys):
    with terminal.stage_shown("Reading the case"):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(terminal, "_A_WHILE_S", 0)
    with terminal.stage_shown("Writing the plan"):
        time.sleep(0.2)
    assert capsys.readouterr().err == "Writing the plan...\n"
