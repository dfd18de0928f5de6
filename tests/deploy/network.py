"""A stand-in for a Compose network: hosts with addresses of their own, on one bridge."""

import contextlib
import ctypes
import os
import socket
import subprocess
import threading

from tests.programs import program


class Host:
    """A network namespace. It has no route out, and lasts while its holder's stdin is open."""

    def __init__(self, address):
        self.address = address
        holder = [program("unshare"), "--net", "sh", "-c", "echo; exec cat"]
        self._holder = subprocess.Popen(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout.readline()
        self.pid = self._holder.pid
        self.prefix = [program("nsenter"), f"--target={self.pid}", "--net"]
        self.ip("link set lo up")

    def ip(self, *lines):
        command = [*self.prefix, program("ip"), "-batch", "-"]
        subprocess.run(command, input="\n".join(lines), text=True, check=True)

    def enter(self):
        """Move the calling thread in."""
        with open(f"/proc/{self.pid}/ns/net") as namespace:
            if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), 0):
                raise OSError(os.strerror(ctypes.get_errno()))

    def close(self):
        self._holder.kill()
        self._holder.communicate()


def _pump(source, target):
    with contextlib.suppress(OSError):
        while data := source.recv(2**16):
            target.sendall(data)
    with contextlib.suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


def _in_background(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()


class Network:
    def __init__(self):
        self._gateway = gateway = Host("10.0.0.1")
        self._hosts, self._listeners = [gateway], []
        gateway.ip("link add hub type bridge", "addr add 10.0.0.1/24 dev hub", "link set hub up")

    def add_host(self, connected=True):
        number = len(self._hosts) + 1
        host = Host(f"10.0.0.{number}")
        self._hosts.append(host)
        if connected:
            self._gateway.ip(
                f"link add v{number} type veth peer name eth0 netns {host.pid}",
                f"link set v{number} master hub up",
            )
            host.ip(f"addr add {host.address}/24 dev eth0", "link set eth0 up")
        return host

    def publish(self, outside, inside):
        """Relay connections from an address of this machine, as Docker's proxy does."""
        listener = socket.create_server(outside)
        self._listeners.append(listener)

        def relay(caller):
            self._gateway.enter()
            with caller, contextlib.suppress(OSError), socket.create_connection(inside) as server:
                _in_background(_pump, server, caller)
                _pump(caller, server)

        def accept():
            with listener, contextlib.suppress(OSError):
                while True:
                    _in_background(relay, listener.accept()[0])

        _in_background(accept)

    def close(self):
        for listener in self._listeners:
            listener.shutdown(socket.SHUT_RDWR)
        for host in self._hosts:
            host.close()
