from tests.cli.running import run


def refusal(*args):
    """What a command says of bad input. It exits with 2, and prints nothing on stdout."""
    result = run(*args, "--json")
    assert (result.status, result.stdout) == (2, ""), result
    return result.stderr.splitlines()[-1]
