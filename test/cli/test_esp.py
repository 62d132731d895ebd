"""Holds each end of a tunnel to scapy's IPsec, and the sender to tshark's too."""

import subprocess

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.ipsec import ESP, SecurityAssociation
from scapy.layers.l2 import Dot1Q, Ether

from captures import pcap, read_pcap, spaced
from functions import ETHERNET, Replay, refusal
from harness import shortlane
from switch import Switch, by_name, wait_until

KEY = bytes(range(0x40, 0x80))
SPI = 0x1234

# The bytes of the key and of the HMAC's, and scapy's names.
CIPHERS = {
    "aes-128-gcm": (20, 0, "AES-GCM", "NULL"),
    "aes-256-gcm": (36, 0, "AES-GCM", "NULL"),
    "aes-128-cbc-sha1": (16, 20, "AES-CBC", "HMAC-SHA1-96"),
    "aes-128-cbc-sha256": (16, 32, "AES-CBC", "SHA2-256-128"),
}
OUTER4 = IP(src="192.0.2.1", dst="192.0.2.2")
OUTER6 = IPv6(src="2001:db8::1", dst="2001:db8::2")
TUNNELS = [("aes-128-gcm", OUTER4, False), ("aes-256-gcm", OUTER6, True),
           ("aes-128-cbc-sha1", OUTER4, False), ("aes-128-cbc-sha256", OUTER6, False)]


def inner(size=30, version=4, tos=0):
    header = (IP(src="10.0.0.1", dst="10.2.0.1", tos=tos) if version == 4
              else IPv6(src="fd00::1", dst="fd00::2", tc=tos))
    return type(header)(bytes(header / UDP(sport=1, dport=5000) / (b"secret" * 250)[:size]))


PACKETS = [inner(size, version) for size in (0, 1, 2, 3, 4, 18, 1400) for version in (4, 6)]


def section(directory, kind, cipher="aes-128-gcm", outer=OUTER4, esn=False):
    key_bytes, hmac_bytes, _, _ = CIPHERS[cipher]
    path = directory / "key"
    path.write_text(f"# a tunnel\r\n0x{KEY[:key_bytes].hex()}\r\n"
                    f"{KEY[key_bytes:][:hmac_bytes].hex(' ').upper()}\r\n", encoding="utf-16")
    path.chmod(0o600)
    return (f"type = esp-{kind}\nmatch = all\nsource = {outer.src}\ndestination = {outer.dst}\n"
            f"spi = {SPI:#x}\nkey-file = key\ncipher = {cipher}\nesn = {esn}\n")


def replay_through(directory, kind, frames, *tunnel, **options):
    sections = "[function f]\n" + section(directory, kind, *tunnel)
    return Replay(directory, sections, frames, **options)


def association(cipher="aes-128-gcm", outer=OUTER4, esn=False, spi=SPI):
    key_bytes, hmac_bytes, crypt, auth = CIPHERS[cipher]
    return SecurityAssociation(ESP, spi=spi, crypt_algo=crypt, crypt_key=KEY[:key_bytes],
                               auth_algo=auth, auth_key=KEY[key_bytes:][:hmac_bytes] or None,
                               tunnel_header=outer, esn_en=esn)


@pytest.mark.parametrize("tunnel", TUNNELS, ids=lambda tunnel: tunnel[0])
def test_scapy_decrypts_what_we_encrypt(tmp_path, tunnel):
    link = ETHERNET / Dot1Q(vlan=7)
    frames = [bytes(link / packet).ljust(60, b"\0") for packet in PACKETS]
    replay = replay_through(tmp_path, "encrypt", frames, *tunnel)
    assert len(replay.frames) == len(PACKETS)
    for number, (frame, packet) in enumerate(zip(map(Ether, replay.frames), PACKETS), 1):
        outer = frame[Dot1Q].payload
        assert (frame.src, frame.vlan, outer.dst, frame[ESP].seq) == (
            link.src, 7, tunnel[1].dst, number)
        assert b"secret" not in bytes(frame)
        opened = association(*tunnel).decrypt(outer)
        assert bytes(opened) == bytes(packet)
    assert sorted(path.name for path in tmp_path.glob("esp-*")) == []


@pytest.mark.parametrize("tunnel", TUNNELS, ids=lambda tunnel: tunnel[0])
def test_we_decrypt_what_scapy_encrypts(tmp_path, tunnel):
    sender = association(*tunnel)
    link = ETHERNET / Dot1Q(vlan=7)
    frames = [link / sender.encrypt(packet) for packet in PACKETS]
    replay = replay_through(tmp_path, "decrypt", frames, *tunnel)
    assert replay.frames == [bytes(link / packet) for packet in PACKETS]


def test_tshark_agrees_and_two_replays_share_no_nonce(tmp_path):
    frames = [ETHERNET / inner(tos=0xba)] * 3
    first, second = (replay_through(tmp_path, "encrypt", frames) for _ in range(2))
    assert len({frame[42:50] for frame in first.frames + second.frames}) == 6
    table = (f'uat:esp_sa:"IPv4","*","*","{SPI:#010x}","AES-GCM with 16 octet ICV [RFC4106]",'
             f'"0x{KEY[:20].hex()}","NULL",""')
    fields = ["ip.checksum.status", "ip.dsfield", "esp.icv_good", "udp.dstport"]
    options = [table, "esp.enable_encryption_decode:TRUE", "esp.enable_authentication_check:TRUE",
               "ip.check_checksum:TRUE"]
    shown = subprocess.run(["tshark", "-n", "-r", tmp_path / "out.pcap", "-Tfields",
                            *(f"-e{field}" for field in fields),
                            *(f"-o{option}" for option in options)],
                           capture_output=True, text=True, check=True).stdout
    assert shown.replace("True", "1").split() == ["1,1", "0xba,0xba", "1", "5000"] * 3


def test_tampered_replayed_and_foreign_packets_are_dropped_and_counted(tmp_path):
    def sealed(number, **options):
        return bytes(ETHERNET / association(**options).encrypt(inner(), seq_num=number))

    forged = sealed(3_000_000)[:-1] + b"?"
    cases = [(sealed(40), "sent"), (sealed(40), "esp_replayed"), (forged, "esp_auth_failed"),
             (sealed(1_000_000), "sent"), (sealed(39), "sent"), (sealed(3_000_000), "sent"),
             (sealed(38), "esp_replayed"), (sealed(3_000_001, spi=999), "esp_unknown_spi"),
             (sealed(3_000_002)[:60], "malformed"), (ETHERNET / inner(), "esp_unsupported")]
    replay = replay_through(tmp_path, "decrypt", [frame for frame, _ in cases])
    assert replay.verdicts == [verdict for _, verdict in cases]
    assert replay.functions[0]["dropped"]["esp_replayed"] == 2


def test_a_congestion_mark_crosses_the_tunnel(tmp_path):
    sender = association(outer=IP(src=OUTER4.src, dst=OUTER4.dst, tos=3))
    frames = [ETHERNET / sender.encrypt(inner(version=version, tos=2)) for version in (4, 6)]
    assert replay_through(tmp_path, "decrypt", frames).frames == [
        bytes(ETHERNET / inner(version=version, tos=3)) for version in (4, 6)]


def test_a_cut_frame_gets_the_length_of_a_whole_one_and_other_protocols_never_leave(tmp_path):
    frames = [ETHERNET / inner(1001), ETHERNET / bytes(50)]
    whole = replay_through(tmp_path, "encrypt", frames)
    cut = replay_through(tmp_path, "encrypt", frames, snap_bytes=96)
    assert whole.verdicts == cut.verdicts == ["sent", "esp_unsupported"]
    assert (cut.frames, cut.lengths) == ([bytes(frames[0])[:96]], whole.lengths)


def fed_ports(directory, out, loops):
    (directory / "in.pcap").write_bytes(pcap(spaced([ETHERNET / inner()] * 10)))
    return (f"[port in]\ndevice = net_pcap0,rx_pcap=in.pcap,infinite_rx={loops}\npeer = out\n"
            f"[port out]\ndevice = {out}\nrate = 20M\n")


def sent(switch):
    return by_name(switch.show())["out"]["tx_packets"]


def test_a_live_tunnel_repeats_nothing_after_a_stop_or_a_kill(tmp_path):
    config = (fed_ports(tmp_path, "net_pcap1,tx_pcap=out.pcap", loops=0)
              + "[function f]\nports = out\n" + section(tmp_path, "encrypt"))
    frames = []
    for stops in (True, False, True):
        with Switch(tmp_path, config) as switch:
            wait_until(lambda: sent(switch) == 10, "the frames")
            if stops:
                switch.stop()
        frames += [record.data for record in read_pcap((tmp_path / "out.pcap").read_bytes())[1]]
    numbers = [Ether(frame)[ESP].seq for frame in frames]
    assert numbers[:20] == list(range(1, 21)) and numbers[20] > 21
    assert len({frame[42:50] for frame in frames}) == 30
    assert replay_through(tmp_path, "decrypt", frames).verdicts == ["sent"] * 30


def test_keys_change_under_load_and_a_bad_one_changes_nothing(tmp_path):
    config = (fed_ports(tmp_path, "net_null0,no-rx=1", loops=1)
              + "[function f]\nports = out\n" + section(tmp_path, "encrypt")
              + "[function g]\nports = out\n" + section(tmp_path, "decrypt")
              + "[function h]\nports = out\ntype = monitor\nmatch = all\n")
    with Switch(tmp_path, config) as switch:
        for key, status in [("11" * 20, 0), ("too short", 1), ("22" * 20, 0)]:
            (tmp_path / "key").write_text(key)
            shortlane("ctl", "--socket", switch.socket, "reload", status=status)
            before = switch.show()["functions"][2]["packets"]
            wait_until(lambda: switch.show()["functions"][2]["packets"] > before, "more frames")
        for assignment, said in [("function.h.top=0", "function h: top"), ("function.h.top=1", ""),
                                 ("function.h.match=udp port", "function h: match")]:
            assert said in shortlane("ctl", "--socket", switch.socket, "set", assignment,
                                     status=bool(said)).stderr
        wait_until(lambda: switch.show()["functions"][2]["top_flows"], "a flow")
        shown = shortlane("ctl", "--socket", switch.socket, "show").stdout
        report = switch.stop()
    assert "udp 10.0.0.1 > 10.2.0.1 port 1 > 5000" in shown
    assert not any(count for reason, count in by_name(report)["out"]["dropped"].items()
                   if reason.startswith(("esp", "crypto", "malformed")))
    assert "22222222" not in shown + switch.log()


@pytest.mark.parametrize("old, new, key, message", [
    ("", "", KEY[:19].hex(), "f.conf:12: key-file key has 38 hexadecimal digits"),
    ("", "", f"\n{KEY[:20].hex()}g", "key:2: only hexadecimal"),
    ("= key", "= lost", None, "No such file"),
    ("= key", f"= {KEY[:20].hex()}", None, "looks like the key itself"),
    ("esn = False", f"key = {KEY[:20].hex()}", None, "did you mean key-file?"),
    ("spi = 0x1234", "", None, "f.conf:6: function f: spi is missing"),
    ("0x1234", "255", None, "f.conf:11: spi"),
    ("192.0.2.2", "::2", None, "both ends must be IPv4"),
    ("aes-128-gcm", "aes-128-cbc", None, "did you mean aes-128-"),
])
def test_a_bad_tunnel_is_refused_and_its_key_is_not_shown(tmp_path, old, new, key, message):
    text = section(tmp_path, "encrypt").replace(old, new)
    if key:
        (tmp_path / "key").write_text(key)
    said = refusal(tmp_path, text)
    assert message in said
    assert KEY[:4].hex() not in said
