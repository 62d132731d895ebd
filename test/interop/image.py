"""What a guest boots: Debian's kernel, and an initramfs made of this machine's RDMA programs."""

import lzma
import re
import shutil
import subprocess
from pathlib import Path

from harness import ROOT

UNPACKED = ROOT / "build/unpacked"
PROGRAMS = ["rdma", "ib_write_lat", "ib_write_bw", "ib_read_bw", "ib_send_bw"]
# Soft-RoCE asks for its CRC by name, so that module is not among its dependencies.
MODULES = ["virtio_pci", "virtio_net", "crc32_generic", "rdma_rxe"]


def output_of(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def unpack_kernel():
    """Returns its version. It is not installed, which would change how this machine boots."""
    package = re.search(r"Depends: linux-image-(\S+)",
                        output_of("env", "LC_ALL=C", "apt-cache", "depends", "linux-image-amd64"))
    assert package, "apt knows no linux-image-amd64: run apt-get update"
    subprocess.run([ROOT / ".ci/unpack", "busybox-static", f"linux-image-{package[1]}"], check=True)
    return package[1]


def add_file(root, path):
    """Copies a program or library to the same path, with the libraries that it needs."""
    for needed in [path, *re.findall(r"\s(/\S+) \(0x", output_of("ldd", path))]:
        copy = root / Path(needed).relative_to("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(needed, copy)


def add_modules(root, version):
    files = {path.name.split(".")[0].replace("-", "_"): path
             for path in UNPACKED.glob(f"**/modules/{version}/**/*.ko*")}
    order = []

    def add(name):
        if name in order or name not in files:  # the second is built in
            return
        code = files[name].read_bytes()
        code = lzma.decompress(code) if files[name].suffix == ".xz" else code
        for needed in re.search(rb"\0depends=([^\0]*)", code)[1].decode().split(","):
            add(needed.replace("-", "_"))
        (root / "modules" / name).write_bytes(code)
        order.append(name)

    for name in MODULES:
        add(name)
    (root / "modules/order").write_text("".join(f"/modules/{name}\n" for name in order))


def build_image(directory):
    """Returns the paths of the kernel and the initramfs."""
    version, root = unpack_kernel(), directory / "root"
    for name in "bin", "dev", "etc/libibverbs.d", "modules", "proc", "sys":
        (root / name).mkdir(parents=True)
    busybox = shutil.copy(next(UNPACKED.glob("**/bin/busybox")), root / "bin")
    shutil.copy(Path(__file__).with_name("init"), root)
    (root / "etc/libibverbs.d/rxe.driver").write_text("driver rxe\n")
    for path in [*map(shutil.which, PROGRAMS), *Path("/usr/lib").glob("*/libibverbs/librxe-*")]:
        add_file(root, path)
    add_modules(root, version)

    names = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
    with open(directory / "initramfs", "wb") as archive:
        subprocess.run([busybox, "cpio", "-o", "-H", "newc"], input=names.encode(), stdout=archive,
                       cwd=root, check=True)
    return UNPACKED / f"boot/vmlinuz-{version}", directory / "initramfs"
