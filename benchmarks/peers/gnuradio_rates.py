"""Prints the samples a CPU second of one of GNU Radio's fading blocks."""

import sys
import time

from gnuradio import blocks, channels, gr


def flat():
    return channels.fading_model(8, 0.01, False, 4.0, 1), 2_000_000


def selective():
    delays = [7 + 30.72e-3 * ns for ns in (0, 37, 91, 153, 228, 310, 405, 512, 631, 748, 869, 1000)]
    amplitudes = [10 ** (-1.5 * i / 20) for i in range(12)]
    return channels.selective_fading_model(8, 200 / 30.72e6, False, 4.0, 1, delays, amplitudes, 48), 200_000


def seconds(block, count):
    graph = gr.top_block()
    source, head = blocks.vector_source_c([1] * 8192, True), blocks.head(gr.sizeof_gr_complex, count)
    graph.connect(source, head, block, blocks.null_sink(gr.sizeof_gr_complex))
    start = time.process_time()
    graph.run()
    return (time.process_time() - start) / count


print(1 / min(seconds(*globals()[sys.argv[1]]()) for _ in range(5)))
