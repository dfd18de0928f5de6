from suphx.logs.game_log import GameLog
from suphx.logs.sources import read_bytes


def read_all(content):
    return list(read_bytes(content.encode() if isinstance(content, str) else content, "log"))


def read_one(content):
    (found,) = read_all(content)
    return found


def essence(game):
    """Every decision and every score."""
    assert isinstance(game, GameLog), game
    rounds = [
        (log.round, log.honba, log.deposits, log.scores, log.events.tolist(), log.result)
        for log in game.rounds
    ]
    return game.content_hash(), rounds, game.final_scores, game.whole
