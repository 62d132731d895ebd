"""The metrics, as Prometheus and its tools see them."""

import json
import re
import socket
import subprocess
from contextlib import ExitStack, suppress
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

import pytest
from harness import ROOT, shortlane
from operated import fed_switch, free_tcp_port, idle_switch, when_all_is_sent
from switch import wait_until

TOOLS = ROOT / "build/unpacked/usr/bin"

needs_prometheus = pytest.mark.skipif(not (TOOLS / "prometheus").exists(),
                                      reason="needs .ci/unpack prometheus")


def get(port, path="/metrics", **options):
    opener = build_opener(ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}{path}", timeout=60, **options) as response:
        return response.read().decode()


def listening_addresses(switch):
    sockets = subprocess.check_output(["ss", "-Hltnp"], text=True).splitlines()
    return [line.split()[3] for line in sockets if f"pid={switch.process.pid}," in line]


@pytest.fixture(scope="module")
def fed(tmp_path_factory):
    port = free_tcp_port()
    functions = "[function watch]\ntype = monitor\nmatch = udp\nports = out\n"
    with fed_switch(tmp_path_factory.mktemp("fed"), f"metrics = {port}", functions) as switch:
        switch.port = port
        when_all_is_sent(switch)
        yield switch
        switch.stop()


def test_they_are_off_by_default_and_on_loopback_without_an_address(fed, tmp_path):
    assert listening_addresses(fed) == [f"127.0.0.1:{fed.port}"]
    with idle_switch(tmp_path) as switch:
        assert listening_addresses(switch) == []


def test_a_port_that_is_taken_stops_the_start(fed, tmp_path):
    config = tmp_path / "second.conf"
    config.write_text(fed.config.read_text().replace(str(fed.socket), "off"))
    assert shortlane("run", config, status=1).stderr.startswith(
        f"{config}:5: metrics: Address already in use")


def test_every_metric_is_documented():
    names = re.findall(r'^\t{ "(\w+)",', (ROOT / "lib/control/metrics.c").read_text(), re.M)
    manual = (ROOT / "docs/metrics.md").read_text()
    assert names and not [name for name in names if f"`{name}`" not in manual]


@needs_prometheus
def test_promtool_finds_nothing_wrong(fed):
    result = subprocess.run([TOOLS / "promtool", "check", "metrics"], input=get(fed.port),
                            text=True, capture_output=True)
    assert (result.returncode, result.stderr) == (0, "")


@needs_prometheus
def test_prometheus_scrapes_them(fed, tmp_path):
    port = free_tcp_port()
    (tmp_path / "prometheus.yml").write_text(json.dumps({"scrape_configs": [
        {"job_name": "shortlane", "scrape_interval": "1s",
         "static_configs": [{"targets": [f"127.0.0.1:{fed.port}"]}]}]}))

    def query(expression):
        with suppress(OSError):
            answer = json.loads(get(port, f"/api/v1/query?query={quote(expression)}"))
            return [float(series["value"][1]) for series in answer["data"]["result"]]

    with subprocess.Popen([TOOLS / "prometheus", "--config.file=prometheus.yml", "--log.level=warn",
                           "--storage.tsdb.path=data", f"--web.listen-address=127.0.0.1:{port}"],
                          cwd=tmp_path) as prometheus:
        try:
            sent = wait_until(lambda: query('shortlane_port_tx_packets_total{port="out"}'),
                              "a scrape", timeout=120)
            counted = query("sum(shortlane_level_delay_seconds_count)")
            longest = query(
                "histogram_quantile(1, sum by (le) (shortlane_level_delay_seconds_bucket))")
        finally:
            prometheus.kill()
    assert sent == counted == [fed.packets]
    longest_ns = max(level["delay"].get("max_ns", 0) for level in fed.show()["ports"][1]["levels"])
    assert longest_ns <= round(longest[0] * 1e9) <= max(2 * longest_ns, 1024)


def test_clients_that_send_garbage_too_much_or_nothing_hold_up_nobody(fed):
    with ExitStack() as stack:
        def client():
            return stack.enter_context(socket.create_connection(("127.0.0.1", fed.port), 60))

        for _ in range(300):
            client()
        client().sendall(b"GET /metr")
        client().sendall(b"GET /metrics HTTP/1.1\r\nHost: a\r\n\r\n" * 100)  # and it reads nothing
        for nonsense in (bytes(range(256)) + b"\r\n\r\n", b"GET /" + b"x" * 20_000_000,
                         b"GET /metrics HTTP/1.1\r\n" + b"A: b\r\n" * 100_000):
            with suppress(ConnectionError), client() as connection:
                connection.sendall(nonsense)
                assert re.match(rb"HTTP/1.1 [45]|$", connection.recv(12))
        for code, options in [(404, {"path": "/"}), (405, {"data": b""})]:
            with pytest.raises(HTTPError, match=str(code)):
                get(fed.port, **options)
        assert f'shortlane_port_rx_packets_total{{port="in"}} {fed.packets}\n' in get(fed.port)
    assert fed.show()
