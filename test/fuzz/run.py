"""Runs libFuzzer targets one after another: run.py BUILD SECONDS [TARGET]...

What a target learns is kept in BUILD/corpus for the next run. An input that fails is saved in
BUILD, and the target's program repeats the failure when it is given that file.
"""

import re
import subprocess
import sys
from pathlib import Path

from seeds import SEEDS, keywords


def fuzz(build, seconds, target):
    corpus = build / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(SEEDS[target]()):
        (corpus / f"seed{index}").write_bytes(seed)
    words = build / "keywords"
    words.write_text("".join(f'"{word}"\n' for word in keywords()))
    result = subprocess.run(
        [build / "test/fuzz" / target, corpus, f"-max_total_time={seconds}", "-timeout=60",
         "-malloc_limit_mb=512", "-rss_limit_mb=1900", "-verbosity=0", "-print_final_stats=1",
         "-print_funcs=0", f"-artifact_prefix={build}/{target}-",
         *([f"-dict={words}"] if target in ("config", "protocol") else [])],
        stderr=subprocess.PIPE, text=True, errors="replace")
    if result.returncode:
        print(*result.stderr.splitlines()[-80:], f"{target}: FAILED", sep="\n")
    else:
        inputs = re.search(r"number_of_executed_units: (\d+)", result.stderr)[1]
        print(f"{target}: no fault in {int(inputs):,} inputs", flush=True)
    return not result.returncode


if __name__ == "__main__":
    build, seconds, *targets = sys.argv[1:]
    sys.exit(not all([fuzz(Path(build), seconds, target) for target in targets or SEEDS]))
