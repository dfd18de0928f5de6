"""Seat a running `suphx serve` at another program's table, with one asyncio stream a seat.

pip install riichienv; python examples/client_stream.py [HOST:PORT]
"""

import asyncio
import json
import sys

from riichienv import RiichiEnv

from suphx.client import AsyncClient


async def main() -> None:
    table = RiichiEnv("4p-red-single", seed=1)  # one round
    async with AsyncClient(*sys.argv[1:2]) as client:
        streams = [client.stream(seat, lenient=True) for seat in range(4)]
        views = table.reset()
        while not table.done():
            moves = {}
            for seat, view in views.items():
                decision = await streams[seat].send(map(json.loads, view.new_events()))
                move = decision.action.as_mjai() if decision else {"type": "none"}
                moves[seat] = view.select_action_from_mjai(json.dumps(move))
            views = table.step(moves)
    print("scores:", table.scores())


asyncio.run(main())
