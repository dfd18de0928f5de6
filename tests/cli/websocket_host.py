"""A WebSocket server on loopback, for `suphx mjai --connect`."""

import json
import threading

from websockets.sync.server import serve

from tests.cli.running import run

TOKEN = "a-bots-token"


def connect(host, *flags):
    """Runs the command against `host(send, receive)`. Returns the results of both."""
    results = []

    def admit(connection, request):
        if request.headers.get("Authorization") != f"Bearer {TOKEN}":
            return connection.respond(401, "")
        return None

    def handle(connection):
        def send(message):
            connection.send(message if isinstance(message, str) else json.dumps(message))

        try:
            results.append(host(send, lambda: json.loads(connection.recv(120))))
        except Exception as error:
            results.append(error)

    with serve(handle, "127.0.0.1", 0, process_request=admit) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"ws://127.0.0.1:{server.socket.getsockname()[1]}/ws/ranked"
        result = run("mjai", "--connect", address, *flags)
    if results and isinstance(results[0], Exception):
        raise results[0]
    return result, results[0] if results else None
