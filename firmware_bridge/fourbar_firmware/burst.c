#include "burst.h"

void burst_begin(burst_t *burst, uint8_t sequence) {
    burst->sequence = sequence;
    burst->count = 0;
    burst->filled = 0;
}

void burst_add(burst_t *burst, uint32_t due, const uint32_t values[SAMPLE_VALUES],
               const uint8_t flags[CHANNELS], bool last) {
    samples_t *const samples = &burst->frame.payload;
    const uint8_t row = burst->filled++;
    if (!burst->count) burst->start = due;
    if (!row) {
        samples->type = SAMPLES;
        samples->burst = burst->sequence;
        samples->number = burst->count;
        samples->start = burst->start;
        for (uint8_t i = 0; i < SAMPLE_VALUES; i++) samples->high[i] = (uint16_t)(values[i] >> 16);
    }
    for (uint8_t i = 0; i < SAMPLE_VALUES; i++) samples->sample[row].low[i] = (uint16_t)values[i];
    for (uint8_t i = 0; i < CHANNELS; i++) samples->sample[row].flags[i] = flags[i];
    burst->count++;
    if (last || burst->filled == SAMPLES_PER_FRAME) {
        samples->count = burst->filled;
        burst->filled = 0;
        frame_send(&burst->frame, sizeof burst->frame);
    }
}
