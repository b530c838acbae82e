"""Prints the samples a CPU second of one of GNU Radio's fading blocks."""

import sys
import time

from gnuradio import blocks, channels, gr


def flat():
    return channels.fading_model(8, 0.01, False, 4.0, 1), 2_000_000


def seconds(block, count):
    graph = gr.top_block()
    source, head = blocks.vector_source_c([1] * 8192, True), blocks.head(gr.sizeof_gr_complex, count)
    graph.connect(source, head, block, blocks.null_sink(gr.sizeof_gr_complex))
    start = time.process_time()
    graph.run()
    return (time.process_time() - start) / count


print(1 / min(seconds(*globals()[sys.argv[1]]()) for _ in range(5)))
