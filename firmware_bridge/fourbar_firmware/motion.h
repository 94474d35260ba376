/* The segment queue and braking: decides how many steps each segment has. */
#ifndef MOTION_H
#define MOTION_H

#include "protocol.h"

#define QUEUE_DEPTH 64

typedef struct {
    configuration_t configuration;
    int32_t position; /* where the segments planned so far end */
    int32_t queue_end;
    int32_t speed; /* while braking, in 1/256 step per segment */
    int16_t last;
    uint8_t fraction;
    uint8_t fault;
    uint8_t head;
    uint8_t queued;
    uint8_t pressed_at_start;
    bool running, braking, accepting, complete, homing;
    int16_t queue[QUEUE_DEPTH];
} motion_t;

/* Returns an enum result. */
uint8_t motion_enqueue(motion_t *motion, const segments_t *segments, uint8_t count);
void motion_start(motion_t *motion, uint8_t pressed);

/* Drops the queue, and brakes if running. */
void motion_brake(motion_t *motion);

/* Brakes, and latches the fault unless there is one already. */
void motion_trip(motion_t *motion, uint8_t fault);

/* Gives the next segment's steps; false at rest. */
bool motion_plan(motion_t *motion, uint8_t pressed, int16_t *steps);

#endif
