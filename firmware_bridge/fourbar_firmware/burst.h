/* The samples of one motion or reading, packed into frames. */
#ifndef BURST_H
#define BURST_H

#include "frame.h"

typedef struct {
    uint32_t count;
    uint32_t start;
    uint8_t sequence;
    uint8_t filled;
    FRAME_OF(samples_t) frame;
} burst_t;

void burst_begin(burst_t *burst, uint8_t sequence);

/* `due` is the tick for which the sample was scheduled. */
void burst_add(burst_t *burst, uint32_t due, const uint32_t values[SAMPLE_VALUES],
               const uint8_t flags[CHANNELS], bool last);

#endif
