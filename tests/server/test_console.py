import os

from cfe_gateway.server.console import Console, printable


def test_a_clients_text_cannot_command_the_terminal_or_forge_a_line():
    assert printable("a\x1b[2J\r\nb\x9b\u202eé") == r"a\x1b[2J\r\nb\x9b\u202eé"
    assert len(printable("x" * 10_000)) == 503


def test_each_topic_is_bounded_and_the_rest_is_counted(tmp_path):
    with (tmp_path / "out").open("wb") as file:
        console = Console(file.fileno())
        assert sum(console.admits("trade") for _ in range(1_500)) == 200
        assert console.admits("login")
        console.second_passed()
        assert sum(console.admits("trade") for _ in range(25)) == 20
        console.close(10)
    assert (tmp_path / "out").read_text() == "... lines skipped: 1,300 trade\n... lines skipped: 5 trade\n"


def test_a_full_pipe_blocks_nobody_and_the_queue_is_bounded():
    reading, writing = os.pipe()
    console = Console(writing)
    written = 0
    for _ in range(10_000):
        console.second_passed()
        if console.admits("trade"):
            console.write("x" * 500)
            written += 1
    assert written < 5_000
    os.close(reading)
    console.close(10)
    os.close(writing)
