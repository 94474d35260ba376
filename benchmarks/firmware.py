"""The firmware in simavr, and the host side of the link: ``python -m benchmarks.firmware``.

It needs the test toolchain (avr-gcc and simavr). ``--soak SECONDS`` shortens the hour's soak.
"""

import argparse
import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.queues import Queue
from multiprocessing.synchronize import Event

import numpy as np

from firmware_bridge import VirtualDevice, connect, serve
from firmware_bridge.decoding import BurstDecoder
from firmware_bridge.framing import FrameParser
from firmware_bridge.protocol import SAMPLES_SIZE
from firmware_bridge.virtual.burst import Burst
from tests.firmware_bridge.emulator.build import firmware, stack_bound
from tests.firmware_bridge.emulator.timing import trace_motion
from tests.firmware_bridge.setups import AS5047P, AS5600, QUADRATURE, make_setup, swing
from tests.firmware_bridge.shaft import Shaft
from tests.firmware_bridge.soak import soak

NANO_FLASH, RAM = 30_720, 2048
TIMING_ROWS = [
    (AS5600, AS5600, 20_000),
    (AS5600, AS5600, 30_000),
    (AS5047P, AS5047P, 30_000),
    (AS5600, AS5047P, 30_000),
    (QUADRATURE, AS5600, 20_000),
    (QUADRATURE, QUADRATURE, 20_000),
]


def emulated_figures() -> None:
    print("Emulated Uno, 5 s a row, one frame in a hundred damaged")
    print(f"{'encoders':23} steps/s  worst edge  busiest 40 ms  flagged readings")
    stack = 0
    for first, second, rate in TIMING_ROWS:
        setup = make_setup(input_encoder=first, output_encoder=second, max_steps=10**6)
        # Unequal segments, so that the steps slide past every other interrupt.
        targets = np.cumsum(rate // 100 + np.resize([0, 1, -1], 500))
        trace = trace_motion(setup, targets, faults=["noise=0.01"])
        stack = max(stack, trace.uno.board.stack_bytes)
        print(
            f"{first.kind + ', ' + second.kind:23} {rate:7} {abs(trace.lateness_us).max():8.1f} us"
            f" {trace.load:14.0%} {np.count_nonzero(trace.samples.flags & 0xFFFF):17}"
        )
    build = firmware().build
    worst = build.ram_bytes + stack_bound()
    print(f"Flash: {build.flash_bytes} bytes, {build.flash_bytes / NANO_FLASH:.0%} of a Nano's")
    print(
        f"RAM: {build.ram_bytes} static + stack of {stack} seen and {stack_bound()} at most"
        f" = {worst} bytes, {worst / RAM:.0%}"
    )


def decoding_speed(seconds: int = 60) -> None:
    noise = np.random.default_rng(0).normal(0, 0.5, 1000 * seconds)
    counts = np.round(500 * np.sin(np.arange(1000 * seconds) / 300) + noise).astype(int) % 4096
    burst = Burst(1)
    frames = [burst.add(2000 * k, k, c, c, 0, False) for k, c in enumerate(counts.tolist())]
    chunks = [b"".join(frames[at : at + 40]) for at in range(0, len(frames), 40)]
    parser, decoder = FrameParser(SAMPLES_SIZE), BurstDecoder(1, 2_000_000, (AS5600, AS5600))
    began = time.process_time()
    for chunk in chunks:
        decoder.decode(parser.feed(chunk))
    speed = seconds / (time.process_time() - began)
    assert decoder.received == len(counts)
    print(f"Bytes to checked samples, in batches of 40 ms: {speed:.0f} times real time")


def _serve(names: "Queue[str]", stop: Event) -> None:
    serve(VirtualDevice(Shaft(trace=None)), on_port=names.put, should_stop=stop.is_set)


def _spin(stop: Event) -> None:
    while not stop.is_set():
        sum(range(100_000))


@contextmanager
def _served_port(spinners: int) -> Iterator[str]:
    names: Queue[str] = multiprocessing.Queue()
    stop = multiprocessing.Event()
    processes = [multiprocessing.Process(target=_serve, args=(names, stop))]
    processes += [multiprocessing.Process(target=_spin, args=(stop,)) for _ in range(spinners)]
    for process in processes:
        process.start()
    try:
        yield names.get(timeout=30)
    finally:
        stop.set()
        for process in processes:
            process.join()


def real_time_run(spinners: int, seconds: int = 6) -> None:
    queued: list[float] = []
    with _served_port(spinners) as port, connect(port) as device:
        device.configure(make_setup())
        device.set_position(0)
        began = time.process_time()
        result = device.stream(
            swing(800, 100) * seconds, on_samples=lambda _: queued.append(device.queued_s)
        )
        share = (time.process_time() - began) / seconds
    # The queue drains on purpose over the last second.
    least = min(queued[: len(queued) * (seconds - 1) // seconds])
    print(
        f"Real time beside {spinners} busy processes: host uses {share:.1%} of a core,"
        f" {result.samples_lost} samples lost, queue never under {least:.2f} s"
    )


def soak_run(seconds: int) -> None:
    began = time.process_time()
    found = soak(seconds)
    speed = seconds / (time.process_time() - began)
    print(f"Soak of {seconds} s on the virtual device, at {speed:.0f} times real time: {found}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--soak", type=int, default=3600, metavar="SECONDS")
    seconds = parser.parse_args().soak
    emulated_figures()
    decoding_speed()
    real_time_run(0)
    real_time_run(multiprocessing.cpu_count())
    soak_run(seconds)


if __name__ == "__main__":
    main()
